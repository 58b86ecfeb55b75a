import type { Driver } from './driver';
import { clientOf, openMillrace } from './millrace';

export function millraceWithThreshold(prepareThreshold: number): Driver {
  return {
    name: `millrace-threshold-${prepareThreshold}`,
    packageName: 'millrace',
    summary: `default options but prepareThreshold=${prepareThreshold}`,
    connect: async (url, max) => clientOf(await openMillrace({ url, prepareThreshold, pool: { max } })),
  };
}

export const millraceWithoutRenewal: Driver = {
  name: 'millrace-no-renewal',
  packageName: 'millrace',
  summary: 'default options but reprepareAfter=off',
  connect: async (url, max) => clientOf(await openMillrace({ url, reprepareAfter: 'off', pool: { max } })),
};

/** Has `size` connections, however many the run gives the other drivers. */
export function millraceWithPool(size: number): Driver {
  const pool = { strategies: 'fixed', initial: size, max: size } as const;
  return {
    name: `millrace-pool-${size}`,
    packageName: 'millrace',
    summary: `default options but a fixed pool of ${size}`,
    connect: async (url) => clientOf(await openMillrace({ url, pool })),
  };
}

export const millracePipeliningWrites: Driver = {
  name: 'millrace-pipeline-all',
  packageName: 'millrace',
  summary: 'default options but pipeline=all, which writes behind writes as postgres.js does',
  connect: async (url, max) => clientOf(await openMillrace({ url, pipeline: 'all', pool: { max } })),
};

export const millraceWithoutConvoys: Driver = {
  name: 'millrace-no-convoys',
  packageName: 'millrace',
  summary: 'default options but convoys=false, so that each statement has a Sync of its own',
  connect: async (url, max) => clientOf(await openMillrace({ url, convoys: false, pool: { max } })),
};
