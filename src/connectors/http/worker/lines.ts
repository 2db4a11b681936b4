import type { Format } from './format.js';

export const lines: Format = {
  contentType: 'application/x-ndjson',
  createEncoder: () => (bytes) => ({ parts: [bytes] }),
};
