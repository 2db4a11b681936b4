import { NUMBERS } from '../limits.js';
import type { InputsByKey } from '../types.js';
import type { Fields, Schema } from './fields.js';
import { natsInputSchema } from './nats.js';

export type InputSchemas = { [Key in keyof InputsByKey]: Schema<InputsByKey[Key]> };

export function inputSchemas(f: Fields): InputSchemas {
  const settings = {
    encoding: f.optional(f.text("an encoding's name"), 'The code page of the input, such as "windows-1252".'),
    onError: f.onError('With "restart", a program that fails is started again.'),
    ...f.environment(),
  };
  return {
    stdin: f.object({ stdin: f.optional(f.on(), 'Read standard input.'), ...settings }),
    bin: f.object({ ...f.bin(), ...settings }),
    shell: f.object({ shell: f.shell(), ...settings }),
    file: f.object({
      file: f.required(
        f.oneOrMore(f.path(), 'a path or glob'),
        'Read these paths or globs; .gz is decompressed.',
      ),
      follow: f.flag('Keep reading as the files grow, appear and are rotated.'),
      ...settings,
    }),
    tcp: f.object({
      tcp: f.required(f.address(), 'Listen on HOST:PORT for lines; the host defaults to 127.0.0.1.'),
      maxConnections: f.count(NUMBERS.maxConnections, 'How many clients may be connected at once.'),
      bufferBytes: f.count(NUMBERS.tcpBufferBytes, "Memory for all clients' unfinished lines."),
      ...settings,
    }),
    nats: f.object({ nats: f.required(natsInputSchema(f), 'Read from NATS JetStream.'), ...settings }),
  };
}
