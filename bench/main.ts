import { openDatabase } from './databases';
import { throwIfMillraceFailed } from './harness/failures';
import type { Result } from './harness/results';
import { runCommand } from './harness/run-command';
import { Runner } from './harness/runner';
import type { Scope } from './harness/scope';
import { HELP, parseOptions, type Options } from './options';
import { prepareFolder, readRun, saveReport, saveRun } from './report/files';
import { clearProgress, showProgress } from './report/progress';
import { describeSetUp } from './report/set-up';
import { judgeTargets } from './report/targets';
import { formatFindings, formatSetUp } from './report/text';

// A missed target or a failed peer is a finding: the exit code says only whether the run and Millrace were sound.
runCommand(async (scope) => {
  const options = parseOptions(process.argv.slice(2), process.env);
  if (options.help) console.log(HELP);
  else if (options.report !== undefined) await reportAgain(options.report, options.out);
  else await measure(scope, options);
});

async function measure(scope: Scope, { location, plan, leftOut, command, out }: Options): Promise<void> {
  await prepareFolder(out);
  const database = await openDatabase(scope, location);
  const setUp = describeSetUp(database, plan, leftOut, command);
  console.log(`${formatSetUp(setUp)}\n`);

  // Reported as the scope closes, so that a failure or Ctrl-C keeps the workloads that were finished.
  const finished = await scope.acquire(
    (): Result[] => [],
    async (results) => {
      if (results.length === 0) return;
      const run = { ...setUp, results: [...results], verdicts: judgeTargets(results, plan.engine) };
      // The files come first, as printing to a closed pipe fails; the figures are printed even if the disk is full.
      const paths = await saveRun(run, out).finally(() => console.log(formatFindings(run)));
      console.log(`\nFigures: ${paths.json}\nReport:  ${paths.html}`);
    },
  );
  for (const workload of plan.workloads) {
    const runner = new Runner(scope, database, { ...plan, workloads: [workload] }, showProgress);
    finished.push(...(await runner.run().finally(clearProgress)));
  }
  throwIfMillraceFailed(finished);
}

async function reportAgain(file: string, out: string): Promise<void> {
  const run = await readRun(file);
  await prepareFolder(out);
  const html = await saveReport(run, out);
  console.log(`${formatSetUp(run)}\n\n${formatFindings(run)}\n\nReport: ${html}`);
}
