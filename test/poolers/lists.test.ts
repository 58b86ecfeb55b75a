import { testAllOrNone } from '../transaction/list-cases';
import { POOLERS } from './setups';

for (const [name, start] of Object.entries(POOLERS)) testAllOrNone(name, start);
