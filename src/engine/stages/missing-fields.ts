import { SURVEY_LINES, type Survey } from '../../workers/contract.js';
import type { StageReporter } from '../report/reporter.js';

/** Adds up the surveys of all threads, and warns of the fields that none of them found. */
export class MissingFields {
  readonly #totals = new Map<StageReporter, Survey>();

  add(reporter: StageReporter, survey: Survey): void {
    const before = this.#totals.get(reporter) ?? { ...survey, lines: 0 };
    if (before.lines >= SURVEY_LINES) return;
    const fields = survey.fields.filter(({ name }) => before.fields.some((field) => field.name === name));
    const total = { ...survey, fields, lines: before.lines + survey.lines };
    this.#totals.set(reporter, total);
    if (total.lines >= SURVEY_LINES) warn(reporter, total, false);
  }

  end(): void {
    for (const [reporter, total] of this.#totals) warn(reporter, total, reporter.stats.bytesOut === 0);
  }
}

/** A filter may be waiting for a rare field, which only an empty result speaks against. */
function warn(reporter: StageReporter, survey: Survey, isEmpty: boolean): void {
  const hint = survey.fields.find((field) => field.hint)?.hint ?? '';
  if (survey.fields.length === 0 || (survey.isFilter && !hint && !isEmpty)) return;
  const names = survey.fields.filter((field) => field.hint === hint).map(({ name }) => name);
  reporter.warn(
    `no line among the first ${survey.lines} has the field ${names.join(' or ')}${hint}`,
    'unseen',
  );
  survey.fields = [];
}
