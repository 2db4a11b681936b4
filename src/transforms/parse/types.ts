import type { PlanStage } from '../../config/plan.js';
import type { FieldType } from '../../workers/kernels/presets.js';

declare module '../../config/types.js' {
  interface StagesByKey {
    /** Makes JSON lines, by named groups or the preset `syslog`, `combined` or `logfmt`. */
    parse: Choosing & { parse: string; types?: Readonly<Record<string, FieldTypeName>> };
  }
}

export type { FieldType };
export type FieldTypeName = FieldType | 'int' | 'float' | 'bool';

/** `pattern` is a preset's name or a regular expression. */
export type ParsePlan = PlanStage & { pattern: string; types: Record<string, FieldType> };

export const PRESETS = ['syslog', 'combined', 'logfmt'] as const;
export type Preset = (typeof PRESETS)[number];

export function isPreset(pattern: string): pattern is Preset {
  return (PRESETS as readonly string[]).includes(pattern);
}
