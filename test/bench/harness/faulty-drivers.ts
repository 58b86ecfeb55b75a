// Preloaded into the bench's workers: gives each driver that FAULTS names, as `driver:fault`, that fault.
import { drivers } from '../../../bench/drivers';
import type { Assignment, Request } from '../../../bench/harness/messages';

process.prependListener('message', (message) => {
  const { command, args } = message as Request;
  const assignment = args[0] as Assignment;
  if (command !== 'open' || assignment.workload !== 'point-1') return;
  const faults = process.env.FAULTS!.split(',').map((pair) => pair.split(':'));
  const fault = faults.find(([name]) => name === assignment.driver)?.[1];
  const driver = drivers.postgres.find(({ name }) => name === assignment.driver)!;
  const { connect } = driver;
  driver.connect = async (url, connections) => {
    if (fault === 'connect') throw new Error(`cannot reach ${url}`);
    const client = await connect(url, connections);
    if (fault === 'wrong') client.rowsOf = () => [];
    if (fault === 'kill') client.rowsOf = () => [process.kill(process.pid, 'SIGKILL')];
    if (fault === 'crash') {
      setImmediate(() => {
        throw new Error('an <uncaught> error');
      });
    }
    return client;
  };
});
