import { Catalog } from '../callable/catalog';
import { binderFor } from '../callable/overloads';
import { UserTypes } from '../callable/user-types';
import { advise } from '../pool/advice';
import { TransactionScope } from '../transaction/scope';
import { runWithoutTransaction } from './autocommit-target';
import { runCall } from './call';
import { CallableStatement } from './callable-statement';
import { Connection } from './connection';
import { ControlEvents } from './control-events';
import { CopyFromStream, CopyToStream } from './copy-streams';
import { LeaseTarget } from './lease-target';
import { PreparedStatement } from './prepared-statement';
import { createProcedures } from './procedures';
import { RowStream } from './row-stream';
import { runScoped, ScopeTarget } from './scope-target';
import { runList } from './transaction-list';

/** What a data source offers beyond a plain query. The code that every program loads reaches it by `loadFeatures`. */
export const FEATURES = {
  advise,
  binderFor,
  CallableStatement,
  Catalog,
  Connection,
  ControlEvents,
  CopyFromStream,
  CopyToStream,
  createProcedures,
  LeaseTarget,
  PreparedStatement,
  RowStream,
  runCall,
  runList,
  runScoped,
  runWithoutTransaction,
  ScopeTarget,
  TransactionScope,
  UserTypes,
} as const;
