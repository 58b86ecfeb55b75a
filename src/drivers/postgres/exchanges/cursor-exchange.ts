import type { CursorPlan } from '../../../contract/plan';
import { unexpectedMessage } from '../errors';
import type { RowShape } from '../types/row-shape';
import { ALL_TEXT, type WireValue } from '../wire/message-writer';
import { Backend } from '../wire/messages';
import { RowsExchange } from './rows-exchange';

interface Portal {
  readonly name: string;
  shape: RowShape | undefined;
}

let lastPortal = 0;

/**
 * One fetch from a named portal, or its closing. The portal lives in a transaction and each fetch has its own Sync,
 * so between fetches the connection is free for the transaction's other statements.
 */
export class CursorExchange extends RowsExchange {
  #opensPortal = false;

  protected write(): void {
    const { type, cursor } = this.execution.plan as CursorPlan;
    const { wire, statements } = this.context;
    const { writer } = wire;
    let portal = cursor.handle as Portal | undefined;
    if (type === 'close-cursor') {
      const name = portal?.name ?? cursor.name;
      if (name !== undefined) writer.closePortal(name);
      this.completed = true;
    } else if (portal) {
      this.started = true;
      this.useShape(portal.shape, false);
      writer.execute(portal.name, cursor.fetchSize);
    } else if (cursor.name !== undefined) {
      // A cursor is a portal, and can be read as one.
      cursor.handle = { name: cursor.name, shape: undefined };
      writer.describePortal(cursor.name);
      writer.execute(cursor.name, cursor.fetchSize);
    } else {
      cursor.handle = portal = { name: `millrace_cursor_${++lastPortal}`, shape: undefined };
      this.#opensPortal = true;
      statements.countUnprepared();
      writer.parse('', this.execution.statement.text);
      writer.bind(portal.name, '', this.execution.values as WireValue[], ALL_TEXT);
      writer.describePortal(portal.name);
      writer.execute(portal.name, cursor.fetchSize);
    }
    this.sync();
  }

  /** A first fetch that has lost its connection may be sent on another, and must then open the portal there. */
  override finish(): boolean {
    if (this.#opensPortal && !this.completed) (this.execution.plan as CursorPlan).cursor.handle = undefined;
    return false;
  }

  override onMessage(type: Backend, buffer: Buffer, start: number, end: number): void {
    const { cursor } = this.execution.plan as CursorPlan;
    if (this.completed) throw unexpectedMessage(type);
    if (type === Backend.PortalSuspended) this.completed = true;
    else super.onMessage(type, buffer, start, end);
    if (type === Backend.RowDescription) (cursor.handle as Portal).shape = this.shape;
    else if (type === Backend.CommandComplete || type === Backend.EmptyQuery) cursor.exhausted = true;
  }
}
