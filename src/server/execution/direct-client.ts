import { refusal } from '../../contract/errors';
import type { Request } from '../../protocol/frame-parser';
import type { AclUser } from '../acl/user';
import { detachedLink, type Services } from './services';
import { Session } from './session';

const NEEDS_CONNECTION = refusal('That command changes how a connection is answered, so it needs one');

/** The library's caller: a client with no connection, who may do anything and never waits. */
export class DirectClient {
  readonly #session: Session;
  readonly #user: AclUser;

  constructor(server: Services, user: AclUser) {
    this.#session = new Session(0, server, detachedLink('library'));
    this.#session.isDirect = true;
    this.#user = user;
  }

  /** Runs a command and returns a copy of its reply, in RESP2. */
  call(request: Request): Uint8Array {
    const session = this.#session;
    const { reply, server, db } = session;
    session.user = this.#user;
    session.authenticated = session.readsFromReplica = true;
    session.asking = 'next';
    reply.truncate(0);
    server.pauses.isBypassed = true;
    try {
      server.dispatcher.runOutsideCommand(() => server.dispatcher.execute(session, request));
    } finally {
      server.pauses.isBypassed = false;
    }
    const listens = session.isSubscribed || session.tracking !== undefined || server.monitors.clients.has(session);
    if (listens || reply.protocol !== 2 || session.replies.mode !== 'on') {
      session.reset();
      session.db = db;
      throw NEEDS_CONNECTION;
    }
    const encoded = new Uint8Array(reply.takeAll().view());
    if (encoded.length > 64 * 1024) reply.dropBuffer();
    return encoded;
  }

  reset(): void {
    this.#session.reset();
  }
}
