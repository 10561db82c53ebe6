import type { Queries } from '../../store/database.js';
import type { Notifications } from '../../store/notifications.js';
import { hasUntakenTasks, HOLD_MS, type Pick, WORK_CHANNEL } from '../../store/routing/pull.js';

interface Waiter {
  tryPick: () => Promise<Pick | undefined>;
  resolve: (pick: Pick | undefined) => void;
  reject: (error: unknown) => void;
}

interface Room {
  /** In order of arrival. */
  waiters: Set<Waiter>;
  /** The waiter whose turn it is. They may not leave until it is over, or their pick would be lost. */
  serving?: Waiter;
  busy: boolean;
  news: boolean;
  timer?: NodeJS.Timeout;
}

/**
 * Agents who wait for a task. They hold no database connection. On news of work they are tried one at a
 * time, longest waiting first, and only for as long as anything is left to take.
 */
export class WaitingRoom {
  readonly #rooms = new Map<string, Room>();

  constructor(
    private readonly db: Queries,
    notifications: Notifications,
  ) {
    notifications.listen(WORK_CHANNEL, (workspace) => {
      for (const id of workspace === undefined ? this.#rooms.keys() : [workspace]) void this.#serve(id);
    });
  }

  /** Resolves to a pick, or to undefined once `until` aborts. */
  wait(workspace: string, tryPick: Waiter['tryPick'], until: AbortSignal): Promise<Pick | undefined> {
    if (until.aborted) return Promise.resolve(undefined);
    const room = this.#rooms.get(workspace) ?? { waiters: new Set(), busy: false, news: false };
    this.#rooms.set(workspace, room);

    return new Promise((resolve, reject) => {
      const waiter = { tryPick, resolve, reject };
      room.waiters.add(waiter);
      until.addEventListener('abort', () => {
        if (room.waiters.delete(waiter) && room.serving !== waiter) resolve(undefined);
      });
      // Work may have come since the caller last looked.
      void this.#serve(workspace);
    });
  }

  async #serve(workspace: string): Promise<void> {
    const room = this.#rooms.get(workspace);
    if (!room) return;
    room.news = true;
    if (room.busy) return;

    room.busy = true;
    clearTimeout(room.timer);
    while (room.news && room.waiters.size > 0) {
      room.news = false;
      await this.#giveTurns(workspace, room);
    }
    room.busy = false;
    // A hold whose process died ends without any news.
    if (room.waiters.size > 0) room.timer = setTimeout(() => void this.#serve(workspace), HOLD_MS).unref();
    else this.#rooms.delete(workspace);
  }

  async #giveTurns(workspace: string, room: Room): Promise<void> {
    let mayBeWork = false;
    for (const waiter of room.waiters) {
      room.serving = waiter;
      try {
        mayBeWork ||= await hasUntakenTasks(this.db, workspace);
        const pick: Pick | undefined =
          mayBeWork && room.waiters.has(waiter) ? await waiter.tryPick() : undefined;
        if (pick) room.waiters.delete(waiter);
        if (!room.waiters.has(waiter)) waiter.resolve(pick);
        if (!mayBeWork) return;
        mayBeWork = !pick;
      } catch (error) {
        room.waiters.delete(waiter);
        waiter.reject(error);
      } finally {
        room.serving = undefined;
      }
    }
  }
}
