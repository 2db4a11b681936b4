// An ExportLogsServiceRequest in protobuf. The field numbers are those of opentelemetry-proto, version 1.
import { Body, MAX_UNIT_BYTES } from './body.js';
import { Clock } from './clock.js';
import type { Format } from './format.js';
import { compileMapping, partialSuccess, readJsonReply, SCOPE_NAME, severityNumber } from './otlp-logs.js';
import { close, FIXED64, open, readFields, tag, VARINT, writeString } from './protobuf.js';

const REQUEST = { resourceLogs: 1 };
const RESOURCE_LOGS = { resource: 1, scopeLogs: 2 };
const RESOURCE = { attributes: 1 };
const SCOPE_LOGS = { scope: 1, logRecords: 2 };
const SCOPE = { name: 1 };
const RECORD = { time: 1, severityNumber: 2, severityText: 3, body: 5, attributes: 6, observedTime: 11 };
const KEY_VALUE = { key: 1, value: 2 };
const ANY_VALUE = { string: 1 };
const RESPONSE = { partialSuccess: 1 };
const PARTIAL_SUCCESS = { rejectedLogRecords: 1, errorMessage: 2 };
/** The tag and length of one field take no more than this. */
const HEAD_BYTES = 6;

export const otlp: Format = {
  contentType: 'application/x-protobuf',

  createEncoder(mapping, kernels) {
    const { reader, resource, attributes, time, severity } = compileMapping(mapping, kernels);
    const [resourceKeys = [], attributeKeys = []] = [mapping.group, mapping.attributes].map((named) =>
      named.map(([name]) => Buffer.from(name)),
    );
    return (lines, provenance) => {
      const records = reader.read(lines, provenance);
      const clock = new Clock(records, time);
      const body = new Body(records.lines);
      for (const { values, indexes } of records.groupBy(resource)) {
        const resourceLogs = open(body, REQUEST.resourceLogs);
        const resourceStart = open(body, RESOURCE_LOGS.resource);
        resourceKeys.forEach((key, at) => {
          writeAttribute(body, RESOURCE.attributes, key, values[at]);
        });
        close(body, resourceStart);
        const scopeLogs = open(body, RESOURCE_LOGS.scopeLogs);
        const scope = open(body, SCOPE_LOGS.scope);
        writeString(body, SCOPE.name, SCOPE_NAME);
        close(body, scope);
        for (const index of indexes) {
          records.index = index;
          const record = open(body, SCOPE_LOGS.logRecords);
          body.byte(tag(RECORD.time, FIXED64));
          clock.time().writeFixed64(body);
          writeSeverity(body, severity?.(records));
          writeLine(body, records.starts[index] as number, records.textEnd(index));
          attributeKeys.forEach((key, at) => {
            writeAttribute(body, RECORD.attributes, key, attributes[at]?.(records));
          });
          body.byte(tag(RECORD.observedTime, FIXED64));
          clock.observed().writeFixed64(body);
          close(body, record);
        }
        close(body, scopeLogs);
        close(body, resourceLogs);
      }
      return { body: body.bytes, advice: clock.advice };
    };
  },

  readReply(reply, sent) {
    // Some receivers answer in JSON, whatever they are sent.
    if (reply.status === 400 || reply.body[0] === 0x7b) return readJsonReply(reply, sent);
    const partial = readFields(reply.body).get(RESPONSE.partialSuccess);
    if (typeof partial !== 'object') return undefined;
    const fields = readFields(partial);
    const rejectedCount = Number(fields.get(PARTIAL_SUCCESS.rejectedLogRecords)) || 0;
    return partialSuccess(rejectedCount, String(fields.get(PARTIAL_SUCCESS.errorMessage) ?? ''), sent);
  },
};

function writeSeverity(body: Body, text: string | undefined): void {
  if (!text) return;
  body.byte(tag(RECORD.severityNumber, VARINT));
  body.byte(severityNumber(text));
  writeString(body, RECORD.severityText, text);
}

function writeLine(body: Body, start: number, end: number): void {
  const value = open(body, RECORD.body, end - start + HEAD_BYTES);
  const string = open(body, ANY_VALUE.string, end - start);
  body.piece(start, end);
  close(body, string);
  close(body, value);
}

function writeAttribute(body: Body, field: number, key: Buffer, text: string | undefined): void {
  if (!text) return;
  const maxValueBytes = text.length * MAX_UNIT_BYTES + HEAD_BYTES;
  const pair = open(body, field, key.length + maxValueBytes + 2 * HEAD_BYTES);
  const keyStart = open(body, KEY_VALUE.key, key.length);
  body.raw(key);
  close(body, keyStart);
  const value = open(body, KEY_VALUE.value, maxValueBytes);
  writeString(body, ANY_VALUE.string, text);
  close(body, value);
  close(body, pair);
}
