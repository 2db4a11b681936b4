import { ManifoldError } from '../error.js';
import { lazy } from '../lazy.js';
import { NUMBERS } from '../limits.js';
import { configError, type LoadedConfig } from '../place.js';
import type { PlanInput } from '../plan.js';
import { describeValue, didYouMean, quote } from '../quote.js';
import { isObject, schemas, validateKind } from '../schema/validate.js';
import type { InputsByKey } from '../types.js';
import { planNatsServer } from './nats.js';
import { absolutePath, expandHome, listOf, planAddress, planProgram } from './values.js';

const COMMON_ENCODINGS = [
  'utf-8',
  'utf-16le',
  'utf-16be',
  'latin1',
  'windows-1252',
  'shift_jis',
  'gbk',
  'euc-kr',
];

export function planInput(
  loaded: LoadedConfig,
  value: unknown,
  { inputFiles = [], follow }: { inputFiles?: string[]; follow?: boolean },
): PlanInput {
  let input = planConfiguredInput(loaded, value);
  if (inputFiles.length > 0) input = replaceInput(input, inputFiles);
  if (input.kind === 'file') return { ...input, follow: follow ?? input.follow };
  if (follow) throw new ManifoldError('ERR_CONFIG', '--follow needs input files; name them with --input');
  return input;
}

function replaceInput(configured: PlanInput, patterns: string[]): PlanInput {
  const encoding =
    configured.kind === 'file' || configured.kind === 'stdin' ? configured.encoding : undefined;
  if (patterns.includes('-')) {
    if (patterns.length === 1) return { kind: 'stdin', encoding };
    throw new ManifoldError(
      'ERR_CONFIG',
      '--input: "-" must be the only input; among files, write /dev/stdin',
    );
  }
  if (patterns.includes(''))
    throw new ManifoldError('ERR_CONFIG', '--input: expected a path, got an empty string');
  const follow = configured.kind === 'file' && configured.follow;
  return { kind: 'file', patterns, cwd: process.cwd(), follow, encoding };
}

function planConfiguredInput(loaded: LoadedConfig, input: unknown): PlanInput {
  if (input === undefined || input === 'stdin') return { kind: 'stdin', encoding: undefined };
  const place = ['input'];
  if (!isObject(input)) {
    const expected = '"stdin" or an object such as { "file": "app.log" }';
    throw configError(loaded, place, `expected ${expected}, got ${describeValue(input)}`);
  }
  const { key, value } = validateKind<InputsByKey>(loaded, schemas().inputs, input, place, 'stdin');
  const base = { place, encoding: planEncoding(loaded, value.encoding) };
  switch (key) {
    case 'stdin':
      return { ...base, kind: 'stdin' };
    case 'bin':
    case 'shell':
      return { ...base, kind: 'program', program: planProgram(value), restart: value.onError === 'restart' };
    case 'file': {
      const patterns = listOf(value.file).map(expandHome);
      if (patterns.length === 1 && patterns[0] === '-' && !value.follow) return { ...base, kind: 'stdin' };
      return {
        ...base,
        kind: 'file',
        patterns,
        cwd: absolutePath(value.cwd ?? '.'),
        follow: value.follow ?? false,
      };
    }
    case 'tcp':
      return {
        ...base,
        kind: 'tcp',
        address: planAddress(loaded, value.tcp, [...place, 'tcp'], 0),
        maxConnections: value.maxConnections ?? NUMBERS.maxConnections.default,
        bufferBytes: value.bufferBytes ?? NUMBERS.tcpBufferBytes.default,
      };
    case 'nats':
      return {
        ...base,
        kind: 'nats',
        server: planNatsServer(loaded, value.nats, [...place, 'nats']),
        consumer: value.nats.consumer,
        subject: value.nats.subject,
        ackWaitSeconds: value.nats.ackWaitSeconds ?? NUMBERS.ackWaitSeconds.default,
      };
  }
}

/** `undefined` for UTF-8, which needs no decoding. */
function planEncoding(loaded: LoadedConfig, name: string | undefined): string | undefined {
  if (name === undefined || /^utf[-_]?8$/i.test(name)) return undefined;
  const iconv = lazy<{ encodingExists(name: string): boolean }>('iconv-lite');
  // The library also knows Node's binary-to-text codecs, which are no code pages.
  if (iconv.encodingExists(name) && !/^(base-?64|hex)$/i.test(name)) return name;
  const hint = didYouMean(name, COMMON_ENCODINGS) || `; common ones are ${COMMON_ENCODINGS.join(', ')}`;
  throw configError(loaded, ['input', 'encoding'], `unknown encoding ${quote(name)}${hint}`);
}
