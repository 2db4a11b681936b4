export { connect } from './chain/connect.js';
export { type MinipassPipelineOptions, Pipeline } from './chain/pipeline.js';
export { ReadStream, type ReadStreamEvents, type ReadStreamOptions } from './files/read-stream.js';
export { ReadStreamSync } from './files/read-stream-sync.js';
export { WriteStream, type WriteStreamOptions } from './files/write-stream.js';
export { WriteStreamSync } from './files/write-stream-sync.js';
export { isReadable, isStream, isWritable } from './minipass/detect.js';
export { Minipass } from './minipass/minipass.js';
export type { PipeOptions } from './minipass/types.js';
