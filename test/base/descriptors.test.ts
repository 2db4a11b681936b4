import { spawnSync } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { DescriptorBudget, descriptorLimit } from '../../src/base/descriptors.js';

/** A budget with exactly `count` free. */
function budgetOf(count) {
  const budget = new DescriptorBudget(new DescriptorBudget(0).free - count);
  onTestFinished(() => budget.close());
  expect(budget.free).toBe(count);
  return budget;
}

test("the limit is the shell's", () => {
  expect(descriptorLimit()).toBe(Number(spawnSync('sh', ['-c', 'ulimit -n']).stdout));
});

test('none is given past the budget, except by force', () => {
  const budget = budgetOf(2);
  expect([budget.take(), budget.take(), budget.take(), budget.take(true)]).toEqual([true, true, false, true]);
  budget.giveBack();
  expect(budget.take()).toBe(false);
  budget.giveBack();
  expect(budget.take()).toBe(true);
});

test('a share leaves half for others, and is never empty', () => {
  const budget = budgetOf(10);
  expect([2, 100, 100, 100, 100, 100].map((wanted) => budget.takeShare(wanted))).toEqual([2, 4, 2, 1, 1, 1]);
});

test('the runs of one process share the limit, until one ends', () => {
  const [first, second] = [budgetOf(10), budgetOf(10)];
  first.takeShare(4);
  expect(second.free).toBe(6);
  first.close();
  first.giveBack();
  expect(second.free).toBe(10);
});
