import type { RoutineSupport } from '../../../contract/routines';
import { findRoutines, listRoutines } from './catalog';
import { compileCall } from './compile';
import { isStale } from './staleness';
import { declaredType } from './types';

export const sqlServerRoutines: RoutineSupport = {
  find: findRoutines,
  list: listRoutines,
  declareType: declaredType,
  compile: compileCall,
  isStale,
};
