// The pool's task. Piscina waits for it to load.
import { workerData } from 'node:worker_threads';
import { catalog } from './catalog.js';
import { loadJobs } from './workers/jobs.js';

export default loadJobs(catalog.stages, workerData);
