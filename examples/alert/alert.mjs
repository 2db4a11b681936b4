// Stands in for a pager or a chat hook: it reads one JSON record from each line of its stdin.
import { createInterface } from 'node:readline';

for await (const line of createInterface({ input: process.stdin })) {
  const [summary, ...trace] = JSON.parse(line).message.split('\n');
  console.log(`ALERT ${summary}${trace.length > 0 ? ` (+${trace.length} lines)` : ''}`);
}
