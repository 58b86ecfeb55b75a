const SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP'];
const tasks = new Set<() => void>();

/**
 * Runs `task` when the process exits or is told to stop, without changing how it then ends. Returns a function that
 * withdraws the task.
 */
export function beforeExit(task: () => void): () => void {
  if (tasks.size === 0) {
    process.on('exit', runTasks);
    // First and once: the listeners after it find that it has gone, and some act only if they are the last.
    for (const signal of SIGNALS) process.prependOnceListener(signal, onSignal);
  }
  tasks.add(task);
  return (): void => {
    if (!tasks.delete(task) || tasks.size > 0) return;
    process.off('exit', runTasks);
    for (const signal of SIGNALS) process.off(signal, onSignal);
  };
}

function runTasks(): void {
  for (const task of tasks) task();
}

function onSignal(signal: NodeJS.Signals): void {
  runTasks();
  // Listening has kept the signal from ending the process.
  if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
}
