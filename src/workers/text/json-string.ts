// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what JSON escapes
const NEEDS_ESCAPE = /["\\\u0000-\u001f\ud800-\udfff]/;

export function asString(value: string): string {
  return NEEDS_ESCAPE.test(value) ? JSON.stringify(value) : `"${value}"`;
}

/** Valid JSON on one line, with escapes for the control characters that JSON allows in a string. */
export function withoutControls(json: string): string {
  return json.replace(/[\n\r\x7f-\x9f]/g, (control) =>
    control < ' ' ? ' ' : `\\u00${control.charCodeAt(0).toString(16)}`,
  );
}
