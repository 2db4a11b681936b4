import { execFileSync } from 'node:child_process';
import { describe, expect, onTestFinished, test } from 'vitest';
import { numbered, program, until, workspace } from '../support/cli.js';
import { needTool } from '../support/tools.js';

test('a stderr that is no terminal gets the figures only when asked, as plain lines', async () => {
  const { run } = workspace();
  const config = { pipes: [{ name: 'all', file: 'out' }] };
  expect(await run(config, 'one\n')).toMatchObject({ code: 0, stderr: '' });
  const { stderr } = await run(config, 'one\n', { args: ['--progress'] });
  expect(stderr).toMatch(
    /manifold: input: 4 B, .* elapsed, 1 line\nmanifold: all: done, 4 B, .*, lag 0 B, dropped 0, 1 line\n$/,
  );
});

/** A run in a real terminal, whose second branch reads nothing until the file `go` exists. */
async function inTerminal() {
  needTool('tmux');
  const { dir, path, write, text } = workspace();
  write('in.log', numbered(400_000, 0, ' padding'));
  const waiting = 'echo $PPID > pid; until [ -e go ] || [ ! -e pid ]; do sleep 0.05; done; cat';
  const pipes = [
    { name: 'すべて', file: 'out' },
    { name: 'slow', shell: waiting },
    { name: 'shedding', shell: waiting, onFull: 'drop', bufferBytes: 4096 },
  ];
  write('config.json', JSON.stringify({ input: { file: 'in.log' }, ringBytes: 65_536, pipes }));
  const env = { ...process.env, LC_ALL: 'C.UTF-8' };
  const tmux = (...args) =>
    execFileSync('tmux', ['-u', '-f', '/dev/null', '-S', path('tmux'), ...args], {
      cwd: dir,
      env,
    }).toString();
  // Narrowing makes tmux push rows into its history, where nothing can erase them: let those be others.
  const script = 'seq 30; "$0" "$1" -c config.json; echo "exit $?"; read line';
  tmux('new-session', '-d', '-x', '100', '-y', '20', 'sh', '-c', script, process.execPath, program);
  onTestFinished(() => void tmux('kill-server'));
  const screen = () => tmux('capture-pane', '-p', '-J', '-S', '-100');
  const showing = (pattern) => until(() => pattern.exec(screen())?.input);
  await until(() => text('pid'));
  return { tmux, write, text, showing };
}

describe('on a terminal', () => {
  test('there is one view, under the warnings, through a resize and to the end', async () => {
    const { tmux, write, showing } = await inTerminal();
    const first = await showing(/shedding +dropping/);
    expect(first).toMatch(
      /being dropped.*\n[\s\S]*input {2}█*░+ {2}\d+%.*\nstage +state.*\n├─ すべて +running/,
    );
    tmux('resize-window', '-x', '40', '-y', '20');
    await showing(/^stage +state +rate *$/m);
    write('go', '');
    const last = await showing(/exit 0/);
    expect(last.match(/^input|^stage|└─/gm)).toEqual(['input', 'stage', '└─']);
    expect(last).toMatch(/being dropped[\s\S]*input {2}100%[\s\S]*└─ shedding +done.*\nexit 0/);
  });

  test('a killed run leaves the cursor visible and lines wrapping', async () => {
    const { tmux, text, showing } = await inTerminal();
    await showing(/slow +running/);
    process.kill(Number(text('pid')), 'SIGKILL');
    await showing(/exit 137/);
    expect(tmux('display-message', '-p', '#{cursor_flag} #{wrap_flag}')).toBe('1 1\n');
  });
});
