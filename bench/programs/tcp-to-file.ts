// A line server on split2: takes one connection, and writes its lines to a file.
import { createServer } from 'node:net';
import { splitLines, writeOutput } from '../suites/support/node-streams.js';

const server = createServer((socket) => {
  socket.pipe(splitLines((line) => `${line}\n`)).pipe(writeOutput('out.log'));
  server.close();
}).listen(Number(process.argv[2]), '127.0.0.1');
