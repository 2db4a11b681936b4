import type { Address, NatsServer, Plan, PlanInput, PlanStage } from './plan.js';
import { printable } from './printable.js';
import { shorten } from './quote.js';

type Words = (string | false | undefined)[];

/** The tree that `--check` prints, without a final newline. It holds no credentials, `env` or module options. */
export function describePlan(plan: Plan): string {
  const { input } = plan;
  const lines = [
    `input: ${sentence([...describeInput(input), input.encoding && `encoding ${input.encoding}`])}`,
    ...describeBranches(plan.pipes, ''),
    plan.rejects && `rejects: ${plan.rejects}`,
    plan.stateDir && `stateDir: ${plan.stateDir}`,
    `workers: ${plan.workers}`,
  ];
  return lines.flatMap((line) => (line ? [printable(line)] : [])).join('\n');
}

function describeBranches(pipes: PlanStage[], indent: string): string[] {
  return pipes.flatMap((stage, index) => {
    const isLast = index === pipes.length - 1;
    const text = sentence([
      ...describeStage(stage),
      stage.onFull !== 'block' && `onFull ${stage.onFull}`,
      stage.onError !== 'continue' && `onError ${stage.onError}`,
    ]);
    return [
      `${indent}${isLast ? '└─' : '├─'} ${stage.name}: ${text}`,
      ...describeBranches(stage.pipes, indent + (isLast ? '   ' : '│  ')),
    ];
  });
}

function describeInput(input: PlanInput): Words {
  switch (input.kind) {
    case 'stdin':
      return ['stdin'];
    case 'program':
      return [`run ${shorten(input.program.command)}`, input.restart && 'onError restart'];
    case 'file':
      return [`file ${shorten(input.patterns.join(', '))}`, input.follow && 'follow'];
    case 'tcp':
      return [describeTcp(input.address)];
    case 'nats':
      return [
        ...describeNats(input.server),
        `consumer ${input.consumer}`,
        input.subject && `subject ${input.subject}`,
      ];
  }
}

function describeStage(stage: PlanStage): Words {
  const flags = [
    'invert' in stage && stage.invert && 'invert',
    'ignoreCase' in stage && stage.ignoreCase && 'ignoreCase',
  ];
  switch (stage.kind) {
    case 'program':
      return [`run ${shorten(stage.program.command)}`, stage.pipes.length === 0 && 'output discarded'];
    case 'grep':
      return [`grep ${shorten(stage.literals.map((literal) => `"${literal}"`).join(', '))}`, ...flags];
    case 'replace':
      return [`replace ${shorten(stage.pattern)} with "${shorten(stage.with)}"`, ...flags];
    case 'match':
    case 'parse':
    case 'multiline':
      return [`${stage.kind} ${shorten(stage.pattern)}`, ...flags];
    case 'where':
      return [`where ${shorten(stage.expression)}`];
    case 'pick':
      return [`pick ${shorten(stage.paths.join(', '))}`];
    case 'module':
      return [`module ${stage.path}`, stage.stateful && 'stateful'];
    case 'gzip':
      return ['gzip', `level ${stage.level}`];
    case 'file': {
      const rotation = stage.rotate && `rotate at ${stage.rotate.bytes} bytes, keep ${stage.rotate.keep}`;
      return [`file ${stage.path}`, !stage.append && 'truncate', rotation];
    }
    case 'stdout':
      return ['stdout'];
    case 'tcp':
      return [describeTcp(stage.address)];
    case 'nats':
      return [...describeNats(stage.server), `subject ${stage.subject}`];
  }
}

function describeTcp({ host, port }: Address): string {
  return `tcp ${host.includes(':') ? `[${host}]` : host}:${port}`;
}

function describeNats({ url, stream, tls }: NatsServer): Words {
  return [`nats ${url.join(', ')}`, tls && 'TLS', `stream ${stream}`];
}

/** The first words, and the others in brackets. */
function sentence([first, ...others]: Words): string {
  const notes = others.filter(Boolean);
  return notes.length > 0 ? `${first} (${notes.join(', ')})` : `${first}`;
}
