// Names come from users' suites and result files. Whatever they hold, they are shown as text.

/** On one line, with no control character that a terminal would obey or XML refuse. */
export function plain(text: string): string {
  return text
    .replace(/\s*[\n\t]\s*/g, ' ')
    .replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\ufffe\uffff]/gu, '\ufffd');
}

export function escapeHtml(text: string): string {
  return plain(text).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

/** GitHub links mentions, issues and addresses even when they are escaped; a word joiner inside stops that. */
export function escapeMarkdown(text: string): string {
  return plain(text)
    .replace(/[\\`*_[\]<>|~#&$!]/g, '\\$&')
    .replace(/[@#]|:(?=\/\/|\w+:)|www(?=\.)/gi, '$&&#8288;');
}
