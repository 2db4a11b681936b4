// Everything that passes between the main thread and a module's thread.
import type { Rejection } from '../../../workers/contract.js';

export type ModuleForm = 'function' | 'stream' | 'settling stream';

export type ModuleTask =
  | { type: 'load'; path: string; options: unknown; stateful: boolean }
  | { type: 'process'; lines: Uint8Array }
  /** Waits for a stream's next output. Asking also says that all earlier output has been passed on. */
  | { type: 'read' }
  /** Has a stream finish with what it holds, and waits until what it made of that has been read. */
  | { type: 'settle' }
  /** Ends a stream, and waits until it has finished. */
  | { type: 'end' }
  /** Ends the thread in a way that runs the module's `exit` listeners. */
  | { type: 'exit' };

export interface Processed {
  output?: Uint8Array;
  rejected?: Rejection;
  /** How much of this kind of input makes a good job. */
  jobBytes?: number;
  /** Set when the function returned an object, which is seldom meant to drop the line. */
  returnedObject?: boolean;
  /** Set when the stream has ended of its own accord. */
  closed?: boolean;
}

/** A task that rejects means that the thread is of no more use; the error's message says why. */
export interface ModuleReplies {
  load: ModuleForm;
  process: Processed;
  /** Nothing at the end of the output. */
  read: Uint8Array | undefined;
  settle: undefined;
  end: undefined;
  exit: never;
}

/** Posted outside any task. */
export type Notice =
  | { manifold: 'printed'; text: string | Uint8Array }
  | { manifold: 'out-of-memory' }
  /** Without a `cause`, nothing is being tried again any more. */
  | { manifold: 'retrying'; cause: string | undefined };

/** The `cause` of a task's error, when the stream failed in a way that asks for a retry. */
export const RETRY = 'retry';
