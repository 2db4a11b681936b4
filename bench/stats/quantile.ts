/** The least value that `share` of the values do not exceed. */
export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1] ?? Number.NaN;
}

export function median(values: readonly number[]): number {
  const upperMiddle = values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;
  return (quantile(values, 0.5) + upperMiddle) / 2;
}
