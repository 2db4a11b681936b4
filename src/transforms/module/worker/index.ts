// The piscina task of a `module` stage's thread. A thread holds one instance of one module.
import { asBuffer } from '../../../core/ring/copy.js';
import { transferring } from '../../../workers/transfer.js';
import { exitAtHeapLimit } from './heap-limit.js';
import type { LineRunner } from './line-runner.js';
import { loadModule } from './load.js';
import type { ModuleReplies, ModuleTask } from './messages.js';
import { redirectPrinting } from './print.js';
import { StreamRunner } from './stream-runner.js';

redirectPrinting();
exitAtHeapLimit();
let runner: LineRunner | StreamRunner;

export default async function runTask(task: ModuleTask): Promise<ModuleReplies[ModuleTask['type']]> {
  switch (task.type) {
    case 'load':
      runner = await loadModule(task.path, task.options, task.stateful);
      return runner instanceof StreamRunner ? runner.form : 'function';
    case 'process':
      return transferring(await runner.process(asBuffer(task.lines)));
    case 'read':
      return transferring(await (runner as StreamRunner).read());
    case 'settle':
      return (runner as StreamRunner).settle();
    case 'end':
      return (runner as StreamRunner).end();
    case 'exit':
      return process.exit(0);
  }
}
