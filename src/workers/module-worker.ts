// The piscina task of a `module` stage's thread. A thread holds one instance of one module.
import { asBuffer } from '../core/ring/copy.js';
import { exitAtHeapLimit } from './module/heap-limit.js';
import type { LineRunner } from './module/line-runner.js';
import { loadModule } from './module/load.js';
import type { ModuleReplies, ModuleTask } from './module/messages.js';
import { redirectPrinting } from './module/print.js';
import { StreamRunner } from './module/stream-runner.js';
import { transferring } from './transfer.js';

redirectPrinting();
exitAtHeapLimit();
let runner: LineRunner | StreamRunner;

export default async function runTask(task: ModuleTask): Promise<ModuleReplies[ModuleTask['type']]> {
  switch (task.type) {
    case 'load':
      runner = await loadModule(task.path, task.options, task.stateful);
      return runner instanceof StreamRunner ? 'stream' : 'function';
    case 'feed': {
      const fed = await runner.feed(asBuffer(task.lines));
      return transferring(fed, [fed.output, fed.rejected?.lines]);
    }
    case 'read': {
      const bytes = await (runner as StreamRunner).read();
      return bytes && transferring(bytes, [bytes]);
    }
    case 'end':
      return (runner as StreamRunner).end();
    case 'exit':
      return process.exit(0);
  }
}
