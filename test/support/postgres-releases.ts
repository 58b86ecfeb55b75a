import { join } from 'node:path';
import { condaPackage } from './conda-packages';

/** The oldest and the newest major version that the long tests run on. */
export const OUTER_RELEASES = ['10', '18'];

/** The `bin` directory of conda-forge's build of a version, such as `16.4`. It needs micromamba. */
export async function condaPostgres(version: string): Promise<string> {
  return join(await condaPackage('postgresql', version), 'bin');
}
