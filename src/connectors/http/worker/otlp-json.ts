import { asString } from '../../../workers/text/json-string.js';
import { Body } from './body.js';
import { Clock } from './clock.js';
import type { Format } from './format.js';
import { compileMapping, readJsonReply, SCOPE_NAME, severityNumber } from './otlp-logs.js';
import { MESSAGE_BYTES } from './records.js';

const TIME = Buffer.from('{"timeUnixNano":"');
const OBSERVED_TIME = Buffer.from('","observedTimeUnixNano":"');
const BODY = Buffer.from('","body":{"stringValue":');
const ATTRIBUTES = Buffer.from('},"attributes":[');
const SEVERITY_NUMBER = Buffer.from(',"severityNumber":');
const SEVERITY_TEXT = Buffer.from(',"severityText":');

export const otlpJson: Format = {
  contentType: 'application/json',

  createEncoder(mapping, kernels) {
    const { reader, resource, attributes, time, severity } = compileMapping(mapping, kernels);
    const [resourceKeys = [], attributeKeys = []] = [mapping.group, mapping.attributes].map((named) =>
      named.map(([name]) => Buffer.from(`{"key":${JSON.stringify(name)},"value":{"stringValue":`)),
    );
    return (lines, provenance) => {
      const records = reader.read(lines, provenance);
      const clock = new Clock(records, time);
      const { text, starts } = records.messages();
      const body = new Body(text);
      const values: string[] = [];
      body.text('{"resourceLogs":[');
      records.groupBy(resource).forEach((group, groupIndex) => {
        body.text(`${groupIndex > 0 ? ',' : ''}{"resource":{"attributes":[`);
        writeAttributes(body, resourceKeys, group.values);
        body.text(`},"scopeLogs":[{"scope":{"name":"${SCOPE_NAME}"},"logRecords":[`);
        for (const index of group.indexes) {
          records.index = index;
          body.raw(TIME);
          clock.time().writeDigits(body);
          body.raw(OBSERVED_TIME);
          clock.observed().writeDigits(body);
          body.raw(BODY);
          body.piece(
            (starts[index] as number) + MESSAGE_BYTES.before,
            (starts[index + 1] as number) - MESSAGE_BYTES.after,
          );
          body.raw(ATTRIBUTES);
          attributes.forEach((render, at) => {
            values[at] = render(records);
          });
          writeAttributes(body, attributeKeys, values);
          writeSeverity(body, severity?.(records));
          body.text('},');
        }
        body.position -= 1;
        body.text(']}]}');
      });
      body.text(']}');
      return { body: body.bytes, advice: clock.advice };
    };
  },

  readReply: readJsonReply,
};

/** Those that are not empty, and the end of their list. */
function writeAttributes(body: Body, keys: Buffer[], values: string[]): void {
  const start = body.position;
  keys.forEach((key, at) => {
    const value = values[at];
    if (!value) return;
    body.raw(key);
    body.text(asString(value));
    body.text('}},');
  });
  if (body.position > start) body.position -= 1;
  body.text(']');
}

function writeSeverity(body: Body, text: string | undefined): void {
  if (!text) return;
  const number = severityNumber(text);
  body.raw(SEVERITY_NUMBER);
  body.digits(number, number < 10 ? 1 : 2);
  body.raw(SEVERITY_TEXT);
  body.text(asString(text));
}
