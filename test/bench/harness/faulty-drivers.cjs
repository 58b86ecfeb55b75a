// Preloaded into the bench's workers: gives each driver that FAULTS names, as `driver:fault`, that fault.
process.prependListener('message', ({ command, args: [assignment] }) => {
  if (command !== 'open' || assignment.workload !== 'point-1') return;
  const fault = new Map(process.env.FAULTS.split(',').map((pair) => pair.split(':'))).get(assignment.driver);
  const driver = require('../../../bench/drivers').drivers.postgres.find(({ name }) => name === assignment.driver);
  const { connect } = driver;
  driver.connect = async (url, connections) => {
    if (fault === 'connect') throw new Error(`cannot reach ${url}`);
    const client = await connect(url, connections);
    if (fault === 'wrong') client.rowsOf = () => [];
    if (fault === 'kill') client.rowsOf = () => process.kill(process.pid, 'SIGKILL');
    if (fault === 'crash') {
      setImmediate(() => {
        throw new Error('an <uncaught> error');
      });
    }
    return client;
  };
});
