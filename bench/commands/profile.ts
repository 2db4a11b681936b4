import { mkdirSync, mkdtempSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { BenchError, messageOf } from '../harness/error.js';
import { type Choices, settingsOf } from '../harness/settings.js';
import { CLINIC_TOOLS, findClinic, runClinic } from '../profile/clinic.js';
import { findSubject } from '../profile/subject.js';
import { profileThreads } from '../profile/threads.js';
import { toTerminal, warn } from '../report/terminal.js';
import { withWorkload } from './options.js';

/** A task must run long enough to outweigh start-up in the profile. */
const TASK_MS = 2000;

interface Options extends Choices {
  tool: string;
  input?: string[];
  dir: string;
}

export function addProfile(program: Command): void {
  const command = program
    .command('profile')
    .description('show where a scenario or a config spends its time')
    .argument('<scenario|config>', 'a suite, part of a line of `run --list`, or a config file')
    .addOption(
      new Option('--tool <tool>', 'a tool of Clinic.js, or a CPU profile of each thread')
        .choices([...CLINIC_TOOLS, 'workers'])
        .default('workers'),
    )
    .option('-i, --input <file>', "repeatable; replaces a config's input", (file, files: string[] = []) => [
      ...files,
      file,
    ])
    .option('--dir <dir>', 'where profiles go', '.clinic');
  withWorkload(command).action(profile);
}

async function profile(name: string, options: Options): Promise<void> {
  const { tool, dir, input = [] } = options;
  const clinic = tool === 'workers' ? undefined : findClinic();
  const subject = await findSubject(
    name,
    input,
    settingsOf({ time: TASK_MS, ...options }),
    tool !== 'heapprofiler',
  );
  mkdirSync(dir, { recursive: true });
  const outDir = mkdtempSync(join(resolve(dir), `${tool}-`));
  warn(`profiling ${subject.label}`);
  try {
    const sections = await (clinic
      ? runClinic(clinic, tool, subject, outDir)
      : profileThreads(subject, outDir));
    process.stdout.write(toTerminal(sections));
  } catch (error) {
    throw new BenchError(`could not profile ${subject.label}: ${messageOf(error)}`);
  }
}
