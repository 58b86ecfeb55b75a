import type { Connector, Driver, DriverContext } from '../../contract/driver';
import { PostgresConnector } from './connect/connector';
import { postgresDialect } from './dialect';

export const postgresDriver: Driver = {
  dialect: postgresDialect,
  createConnector: (context: DriverContext): Connector => new PostgresConnector(context),
};
