import type { Execution } from '../../../contract/execution';
import type { Exchange, ExchangeContext } from './exchange';
import { PoolerQueryExchange } from './pooler-query-exchange';
import { QueryExchange } from './query-exchange';

/** For one statement in the extended protocol. */
export function statementExchange(context: ExchangeContext, execution: Execution): Exchange {
  return context.state.isDirect ? new QueryExchange(context, execution) : new PoolerQueryExchange(context, execution);
}
