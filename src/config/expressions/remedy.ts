/** For stages that read paths, and meet JSON in another layout than one object a line. */
export const MAKE_JSON_LINES = 'put { "jsonl": true } before this stage';
export const SPLIT_JSON_ARRAY = `if it is a JSON array, ${MAKE_JSON_LINES}`;
