import { catalog } from '../../../src/catalog.js';
import { compileFused } from '../../../src/workers/fused/compile.js';
import { fuse } from '../../../src/workers/fused/tree.js';
import { out, planOf } from '../../config/support.js';

const code = Object.fromEntries(
  await Promise.all(catalog.stages.map(async (kind) => [kind.name, await kind.worker?.()])),
);
const text = (bytes = []) => Buffer.from(bytes).toString('latin1');

/** Runs stages as a config writes them, in one job. Each of the results has its bytes as Latin-1. */
export function runChain(stages, kernels, lines, source = 'a "b".log') {
  const roots = planOf({ pipes: [[...stages, out]] }).pipes.map(fuse);
  return compileFused(
    roots,
    kernels,
    (stage) => code[stage.kind],
  )(lines, source).map((result) => ({
    bytes: [result.bytesIn, result.bytesOut],
    output: text(result.output),
    rest: text(result.rest),
    rejected: text(result.rejected?.lines),
    cause: result.rejected?.cause,
  }));
}
