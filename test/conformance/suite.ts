import { everydayCallTests } from './everyday-calls';
import { faultTests } from './faults';
import { routineTests } from './routines';
import { statementTests } from './statements';
import type { Subject } from './subject';
import { transactionTests } from './transactions';

/** What every driver must do, in SQL that every database takes. */
export function conformanceSuite(subject: Subject) {
  statementTests(subject);
  everydayCallTests(subject);
  transactionTests(subject);
  faultTests(subject);
  routineTests(subject);
}
