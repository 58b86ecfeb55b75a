import type { Connector, Driver, DriverContext } from '../../contract/driver';
import { MysqlConnector } from './connect/connector';
import { mysqlDialect } from './dialect';

export const mysqlDriver: Driver = {
  dialect: mysqlDialect,
  createConnector: (context: DriverContext): Connector => new MysqlConnector(context),
};
