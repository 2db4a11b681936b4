import { resolve } from 'node:path';
import { expandPatterns, splitGlob, statOf } from '../glob.js';
import { MAX_PATTERN_LENGTH } from '../limits.js';
import { type Culprit, configError, type LoadedConfig } from '../place.js';
import { allStages, type InputOf, type NatsServer, type Plan } from '../plan.js';
import { printable } from '../printable.js';
import { quote } from '../quote.js';
import { checkFeedback } from './feedback.js';
import { isMissing, whyUnreadable, whyUnwritable } from './files.js';
import { checkOutputs, listOutputs } from './outputs.js';
import { checkProgram } from './programs.js';
import { warnOfTruncation } from './truncation.js';

export interface PreflightExtras {
  /** Files that the caller will overwrite, such as that of `--stats`. */
  outputs?: string[];
  /** False when a stream stands in for stdin and stdout. Default: true. */
  readsStdin?: boolean;
}

/** Holds a plan against the file system, so that a run which cannot work starts and truncates nothing. */
export function preflight(plan: Plan, loaded: LoadedConfig, extras: PreflightExtras = {}): void {
  const { input } = plan;
  if (input.kind === 'program') checkProgram(loaded, input, input.program);
  if (input.kind === 'file') checkInputFiles(loaded, input);
  if (input.kind === 'nats') checkNatsFiles(loaded, input, input.server);
  for (const stage of allStages(plan.pipes)) {
    if (stage.kind === 'program') checkProgram(loaded, stage, stage.program);
    if (stage.kind === 'nats') checkNatsFiles(loaded, stage, stage.server);
    const cause = stage.kind === 'module' && whyUnreadable(stage.path);
    if (cause)
      throw configError(loaded, stage, `cannot read the module ${quote(stage.path)}: ${cause}`, 'module');
  }
  const noState = plan.stateDir && whyUnwritable(plan.stateDir, 'folder');
  if (noState)
    throw configError(loaded, ['stateDir'], `cannot keep state in ${quote(plan.stateDir ?? '')}: ${noState}`);

  const outputs = listOutputs(plan, extras.outputs ?? []);
  checkOutputs(loaded, plan, outputs);
  checkFeedback(loaded, plan, outputs, extras.readsStdin ?? true);
  warnOfTruncation(plan, outputs);
}

function checkInputFiles(loaded: LoadedConfig, input: InputOf<'file'>): void {
  input.patterns.forEach((pattern, index) => {
    const fail = (message: string): never => {
      throw configError(loaded, input, message, 'file', ...(input.patterns.length > 1 ? [index] : []));
    };
    if (pattern.length > MAX_PATTERN_LENGTH)
      fail(`a path or glob may have ${MAX_PATTERN_LENGTH} characters at most`);
    const glob = splitGlob(pattern, input.cwd)?.glob;
    if (glob && /^!(?!\()/.test(glob)) fail('a glob cannot exclude files with "!"; write a narrower one');
    const paths = glob ? expandPatterns([pattern], input.cwd) : [resolve(input.cwd, pattern)];
    if (paths.length === 0 && !input.follow) fail(`no input file matches ${quote(pattern)}`);
    for (const path of paths) {
      const cause = input.follow && isMissing(path) ? undefined : whyUnreadable(path);
      if (!cause) continue;
      const remedy = statOf(path)?.isDirectory()
        ? `; for its files, write '${printable(pattern.replace(/\/?$/, '/*'))}'`
        : '';
      fail(`cannot read the input ${quote(path)}: ${cause}${remedy}`);
    }
  });
}

/** Only what looks like a file name is shown: users paste a key itself where its path belongs. */
function checkNatsFiles(loaded: LoadedConfig, culprit: Culprit, { credentials, tls }: NatsServer): void {
  const files = [
    { path: credentials, variable: 'NATS_CREDS', keys: ['credentials'] },
    { path: tls?.ca, variable: 'NATS_CA', keys: ['tls', 'ca'] },
    { path: tls?.cert, variable: 'NATS_CERT', keys: ['tls', 'cert'] },
    { path: tls?.key, variable: 'NATS_KEY', keys: ['tls', 'key'] },
  ];
  for (const { path, variable, keys } of files) {
    const cause = path && whyUnreadable(path);
    if (!cause) continue;
    const file = /\.\w{2,5}$/.test(path) && !/-----|\n/.test(path) ? quote(path) : 'the file';
    throw configError(
      loaded,
      culprit,
      `cannot read ${file}, named here or in ${variable}: ${cause}`,
      'nats',
      ...keys,
    );
  }
}
