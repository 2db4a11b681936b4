import type { Case, SuiteContext } from '../harness/suite.js';
import { fieldCases } from './text-fields.js';
import { patternCases } from './text-patterns.js';

export function text(context: SuiteContext): Case[] {
  return [...patternCases(context), ...fieldCases(context)];
}
