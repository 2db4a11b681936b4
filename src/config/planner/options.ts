import { NUMBERS } from '../limits.js';
import { configError, type LoadedConfig } from '../place.js';
import type { Place, StageOptions } from '../plan.js';
import type { Keyed } from '../schema/validate.js';
import type { StagesByKey } from '../types.js';
import { planNatsServer } from './nats.js';
import { planExpression, planLiterals, planParse, planPattern, planPick } from './syntax.js';
import { modulePath, outputPath, planAddress, planProgram } from './values.js';

/** What is particular to a stage's kind: checked, and with its defaults. */
export function planOptions(
  loaded: LoadedConfig,
  { key, value }: Keyed<StagesByKey>,
  stage: Place,
): StageOptions {
  const place = [...stage, key];
  const ignoreCase = ('ignoreCase' in value && value.ignoreCase) || false;
  const invert = ('invert' in value && value.invert) || false;
  const retrySeconds =
    ('retrySeconds' in value ? value.retrySeconds : undefined) ?? NUMBERS.retrySeconds.default;
  switch (key) {
    case 'bin':
    case 'shell':
      return { kind: 'program', program: planProgram(value) };
    case 'grep':
      return { kind: key, literals: planLiterals(loaded, value.grep, place), invert, ignoreCase };
    case 'match':
      return {
        kind: key,
        pattern: planPattern(loaded, value.match, place, { ignoreCase }),
        invert,
        ignoreCase,
      };
    case 'replace':
      return {
        kind: key,
        pattern: planPattern(loaded, value.replace, place, { ignoreCase }),
        with: value.with,
        ignoreCase,
      };
    case 'parse':
      return planParse(loaded, value, stage);
    case 'multiline': {
      const pattern = planPattern(loaded, value.multiline, place);
      return { kind: key, pattern, flushMs: value.flushMs ?? NUMBERS.flushMs.default };
    }
    case 'where':
      return { kind: key, expression: planExpression(loaded, value.where, place) };
    case 'pick':
      return { kind: key, paths: planPick(loaded, value.pick, place) };
    case 'module':
      return {
        kind: key,
        path: modulePath(loaded, value.module, place),
        options: cloneOptions(loaded, value.options, [...stage, 'options']),
        stateful: value.stateful ?? false,
        memoryMb: value.memoryMb ?? NUMBERS.memoryMb.default,
      };
    case 'gzip':
      return { kind: key, level: value.level ?? NUMBERS.level.default };
    case 'file':
      return {
        kind: key,
        path: outputPath(loaded, value.file, place),
        append: value.append ?? true,
        rotate: value.rotate && {
          bytes: value.rotate.bytes,
          keep: value.rotate.keep ?? NUMBERS.keep.default,
        },
      };
    case 'stdout':
      return { kind: key };
    case 'tcp':
      return { kind: key, address: planAddress(loaded, value.tcp, place, 1), retrySeconds };
    case 'nats':
      return {
        kind: key,
        server: planNatsServer(loaded, value.nats, place),
        subject: value.nats.subject,
        retrySeconds,
      };
  }
}

function cloneOptions(loaded: LoadedConfig, options: unknown, place: Place): unknown {
  try {
    return structuredClone(options);
  } catch (error) {
    // The error's own message quotes a function's source.
    const cause =
      error instanceof RangeError ? 'they are nested too deeply' : 'they hold a function or the like';
    throw configError(
      loaded,
      place,
      `options are copied to worker threads and must be plain data, but ${cause}`,
    );
  }
}
