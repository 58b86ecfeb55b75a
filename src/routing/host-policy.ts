import type { TargetSessionAttrs } from '../config/options';
import type { Session } from '../contract/session';

/** How well a session matches `target_session_attrs`. A fallback is used only while no host is ideal. */
export type Fit = 'ideal' | 'fallback' | 'unfit';

export function fitOf(target: TargetSessionAttrs, { isStandby, isReadOnly }: Session): Fit {
  switch (target) {
    case 'any':
      return 'ideal';
    case 'primary':
      return isStandby ? 'unfit' : 'ideal';
    case 'standby':
      return isStandby ? 'ideal' : 'unfit';
    case 'read-write':
      return isReadOnly ? 'unfit' : 'ideal';
    case 'read-only':
      return isReadOnly ? 'ideal' : 'unfit';
    case 'prefer-primary':
      return isReadOnly ? 'fallback' : 'ideal';
    case 'prefer-standby':
      return isStandby ? 'ideal' : 'fallback';
  }
}

export function describeRole({ isStandby, isReadOnly }: Session): string {
  return isStandby ? 'a standby' : isReadOnly ? 'a read-only primary' : 'a writable primary';
}
