import type { RoutineSupport } from '../../../contract/routines';
import { findRoutines, listRoutines } from './catalog';
import { compileCall } from './compile';
import { isStale } from './staleness';
import { typeNamed } from './types';

export const mysqlRoutines: RoutineSupport = {
  find: findRoutines,
  list: listRoutines,
  declareType: typeNamed,
  compile: compileCall,
  isStale,
};
