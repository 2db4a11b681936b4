// Ends a run by naming what `needTool` and `needMount` skipped.
export default class SkippedReporter {
  onTestRunEnd(modules) {
    const skipped = modules
      .flatMap((module) => [...module.children.allTests('skipped')])
      .filter((test) => test.result().note?.startsWith('needs '))
      .map((test) => `  ${test.result().note}: ${test.module.relativeModuleId} > ${test.fullName}`);
    console.log(
      skipped.length === 0
        ? 'No test was skipped for want of a tool.'
        : ['Skipped for want of a tool:', ...[...new Set(skipped)].sort()].join('\n'),
    );
  }
}
