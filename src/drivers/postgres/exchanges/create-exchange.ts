import type { Execution } from '../../../contract/execution';
import { isCacheable } from '../cache/server-statements';
import { BatchExchange } from './batch-exchange';
import { CopyInExchange, CopyOutExchange } from './copy-exchanges';
import { CursorExchange } from './cursor-exchange';
import type { Exchange, ExchangeContext } from './exchange';
import { ListExchange } from './list-exchange';
import { OneOffExchange } from './one-off-exchange';
import { PoolerQueryExchange } from './pooler-query-exchange';
import { isProbe, ProbeExchange } from './probe-exchange';
import { QueryExchange } from './query-exchange';
import { RawExchange } from './raw-exchange';
import { SimpleExchange } from './simple-exchange';

/** Chooses the protocol messages that an execution is sent as. */
export function createExchange(context: ExchangeContext, execution: Execution, withBegin: boolean): Exchange {
  switch (execution.plan?.type) {
    case undefined:
      if (isProbe(execution)) return new ProbeExchange(context, execution);
      if (wantsSimpleProtocol(execution, withBegin)) return new SimpleExchange(context, execution);
      if (execution.allowsSimpleProtocol && !withBegin && isOneOff(context, execution))
        return new OneOffExchange(context, execution);
      return statementExchange(context, execution);
    case 'end':
      return new SimpleExchange(context, execution);
    case 'list':
      return new ListExchange(context, execution, statementExchange);
    case 'raw':
      return new RawExchange(context, execution);
    case 'batch':
      return new BatchExchange(context, execution);
    case 'fetch':
    case 'close-cursor':
      return new CursorExchange(context, execution);
    case 'copy-in':
      return new CopyInExchange(context, execution);
    case 'copy-out':
      return new CopyOutExchange(context, execution);
  }
}

/** For one statement in the extended protocol. */
export function statementExchange(context: ExchangeContext, execution: Execution): Exchange {
  return context.state.isDirect ? new QueryExchange(context, execution) : new PoolerQueryExchange(context, execution);
}

/** Commands go as simple queries, which every pooler and proxy understands, unless a BEGIN can ride on them. */
function wantsSimpleProtocol({ statement, values }: Execution, withBegin: boolean): boolean {
  if (values.length > 0 || isCacheable(statement)) return false;
  return !withBegin || statement.kind === 'multi' || statement.kind === 'copy';
}

function isOneOff({ statements }: ExchangeContext, { statement, mode }: Execution): boolean {
  const isFramed = mode !== undefined || statement.lockTimeout > 0;
  return statement.isPlain && !isFramed && !statements.isDue(statement);
}
