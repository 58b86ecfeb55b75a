import type { Connector, Driver, DriverContext } from '../../contract/driver';
import { SqlServerConnector } from './connect/connector';
import { sqlServerDialect } from './dialect';

export const sqlServerDriver: Driver = {
  dialect: sqlServerDialect,
  createConnector: (context: DriverContext): Connector => new SqlServerConnector(context),
};
