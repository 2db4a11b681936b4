export function stage(name, fields = {}) {
  const counts = { bytesIn: 0, bytesOut: 0, droppedLines: 0, rejectedLines: 0, restarts: 0 };
  return {
    name,
    kind: 'file',
    description: 'file',
    depth: 0,
    state: 'running',
    ...counts,
    spilledBytes: 0,
    lagBytes: 0,
    ...fields,
  };
}

export function status(stages, fields = {}) {
  return { inputBytes: 0, inputRestarts: 0, expectedBytes: undefined, stages, ...fields };
}
