// The pool's task. Piscina waits for it to load.
import { workerData } from 'node:worker_threads';
import { launch } from './base/launch.js';

export default launch<typeof import('./jobs.js')>(__filename, 'jobs.cjs').exports.load(workerData);
