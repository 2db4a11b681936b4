declare module 'jstat' {
  const jStat: {
    mean(values: readonly number[]): number;
    sumsqerr(values: readonly number[]): number;
    studentt: { inv(probability: number, degreesOfFreedom: number): number };
  };
  export default jStat;
}
