const ASCII_PARTS: Record<string, string> = { L: 'A-Za-z', M: '', N: '0-9' };

/**
 * A Unicode pattern to run on `text`. Each class such as `\p{L}` costs a thread's start milliseconds, so
 * ASCII text gets just its ASCII part. Those classes must stand within brackets.
 */
export function patternFor(text: string, source: string, flags = ''): RegExp {
  const toAscii = (_: string, name: string): string => ASCII_PARTS[name] as string;
  const isAscii = Buffer.byteLength(text) === text.length;
  return new RegExp(isAscii ? source.replace(/\\p\{([LMN])\}/g, toAscii) : source, `u${flags}`);
}
