#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { addBisect } from './commands/bisect.js';
import { addCalibrate } from './commands/calibrate.js';
import { addCompare } from './commands/compare.js';
import { addProfile } from './commands/profile.js';
import { addReport } from './commands/report.js';
import { addRun } from './commands/run.js';
import { addTrack } from './commands/track.js';
import { cleanUp, cleanUpAtExit } from './harness/cleanup.js';
import { BenchError, messageOf } from './harness/error.js';
import { packageRoot, versionIn } from './harness/packages.js';
import { warn } from './report/terminal.js';

/** For every kind of trouble, a bug of ours too: a gate must be able to read status 1 as "slower". */
const EXIT_UNMEASURED = 2;

const EXAMPLES = `
Examples:
  manifold-bench run --quick --out result.json
  manifold-bench run route --corpus /var/log/app --size 500MB
  manifold-bench compare --base 'node old.js' --head 'node new.js'
  manifold-bench compare --base-ref main --duet my.bench.ts
  manifold-bench bisect --good v1.2.0 --duet my.bench.ts
  manifold-bench track --history history.jsonl result.json
  manifold-bench report result.json --html report.html
  manifold-bench profile routes.json -i app.log`;

const program = new Command('manifold-bench')
  .description('Measure Manifold beside its peers, and keep your own stream code from getting slower.')
  .version(versionIn(packageRoot))
  .addHelpText('after', EXAMPLES)
  .exitOverride();
for (const add of [addRun, addCompare, addBisect, addTrack, addReport, addCalibrate, addProfile])
  add(program);

cleanUpAtExit();
process.on('uncaughtException', (error) => {
  fail(error);
  process.exit();
});
// `| head` is no reason to change the verdict.
process.stdout.on('error', (error: NodeJS.ErrnoException) => error.code === 'EPIPE' || fail(error));

await program.parseAsync().catch(fail);
cleanUp();
// A user's suite may hold handles open. Pipes are written asynchronously on some systems, so flush first.
process.stdout.write('', () => process.stderr.write('', () => process.exit()));

function fail(error: unknown): void {
  cleanUp();
  if (error instanceof CommanderError && error.exitCode === 0) return;
  process.exitCode = EXIT_UNMEASURED;
  if (error instanceof CommanderError) return;
  const isBug = error instanceof Error && !(error instanceof BenchError) && !('syscall' in error);
  warn((isBug && error.stack) || messageOf(error));
}
