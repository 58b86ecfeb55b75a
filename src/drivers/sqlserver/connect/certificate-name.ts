import { isIP } from 'node:net';

/**
 * The name that a certificate must have after the server has redirected the login to `routed`. `stated` is the user's.
 * As in Microsoft's drivers, a wildcard then covers every depth of its domain: Azure redirects from a host in
 * `*.database.windows.net` to one several levels further down.
 */
export function nameAfterRedirect(stated: string | undefined, routed: string): string | undefined {
  if (isIP(routed)) return stated;
  const follows =
    stated === undefined || (stated.startsWith('*.') && routed.toLowerCase().endsWith(stated.slice(1).toLowerCase()));
  return follows ? routed : stated;
}
