export type { Isolation } from '../sql/connection-sql';
export type { Contention, ErrorReport, PreparationFault, Violation } from '../sql/error-report';
export type { Result, Statement, Subject } from '../sql/statement';
export type { Connection, ConnectionSource } from './connection';
export type { Driver, DriverConnection, DriverError, DriverOptions, KnexDriver, Server } from './driver-interface';
