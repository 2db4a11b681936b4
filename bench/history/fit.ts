// Separates a course from its noise, where each value was measured by itself.

/** What one more piece, and a slope on one, must save in squared standard errors. Noise alone seldom saves that. */
const PIECE_PENALTY = 16;
const SLOPE_PENALTY = 12;

interface Piece {
  start: number;
  /** Of this piece and the best ones before it. */
  cost: number;
  valueAt: (place: number) => number;
}

/**
 * The values of the flat and sloping pieces that fit best, by weighted least squares. A piece pools its values, so
 * a step can show that no two neighbours would prove.
 */
export function fitPieces(observed: readonly { value: number; variance: number }[]): number[] {
  /** For each place, the last piece of the best fit that ends there. */
  const best: Piece[] = [];
  for (let end = 0; end < observed.length; end++) {
    let [weights, x, y, xx, xy, yy] = [0, 0, 0, 0, 0, 0];
    for (let start = end; start >= 0; start--) {
      const { value, variance } = observed[start] as (typeof observed)[number];
      const [weight, offset] = [1 / variance, start - end];
      weights += weight;
      x += weight * offset;
      y += weight * value;
      xx += weight * offset * offset;
      xy += weight * offset * value;
      yy += weight * value * value;
      const [meanX, meanY] = [x / weights, y / weights];
      const covariance = xy - x * meanY;
      const bestSlope = end - start > 1 ? covariance / (xx - x * meanX) : 0;
      const saved = Math.max(0, bestSlope * covariance - SLOPE_PENALTY);
      const slope = saved > 0 ? bestSlope : 0;
      const cost = (best[start - 1]?.cost ?? 0) + PIECE_PENALTY + (yy - y * meanY) - saved;
      if (cost < (best[end]?.cost ?? Infinity))
        best[end] = { start, cost, valueAt: (place) => meanY + slope * (place - end - meanX) };
    }
  }
  const fitted: number[] = [];
  for (let place = observed.length - 1, piece = best[place]; piece; place--) {
    fitted[place] = piece.valueAt(place);
    if (place === piece.start) piece = best[place - 1];
  }
  return fitted;
}
