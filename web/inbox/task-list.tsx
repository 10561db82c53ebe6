import { useVirtualizer } from '@tanstack/react-virtual';
import { useEffect, useRef, useState } from 'react';
import { Link, useLocation } from 'wouter';
import { plural } from '../../shared/input/wording.js';
import { type BulkItem, MAX_BULK_ITEMS } from '../../shared/tasks/bulk.js';
import type { Task } from '../../shared/tasks/task.js';
import { useSession } from '../shell/session.js';
import { actionsFor, labelOf } from '../task/actions.js';
import { FormButton } from '../ui/form.js';
import { Avatar, PriorityMark, StatusMark, Time } from '../ui/marks.js';
import { useShortcuts } from '../ui/shortcuts.js';
import { toast } from '../ui/toasts.js';

const ROW_HEIGHT = 42;
const BULK_COMMANDS = ['claim', 'start', 'approve', 'authorize', 'release', 'cancel'] as const;

/** @param tasks As they were when selected, so that a command is refused for one that has changed since. */
function BulkBar({ tasks, onDone }: { tasks: Task[]; onDone: () => void }) {
  const session = useSession();
  async function send(command: (typeof BULK_COMMANDS)[number]) {
    const items = tasks.map(({ id, version }): BulkItem => ({
      command,
      task_id: id,
      expected_version: version,
    }));
    const refusals = (await session.client.tasks.bulk(items)).flatMap((result) =>
      result.ok ? [] : result.error.detail,
    );
    toast(
      [`Done for ${tasks.length - refusals.length} of ${tasks.length}.`, ...refusals.slice(0, 3)].join(' '),
    );
    onDone();
  }
  return (
    <div className="bulk line wrap" role="group" aria-label="Selection">
      <b>{tasks.length} selected</b>
      {BULK_COMMANDS.filter((name) => tasks.every((task) => actionsFor(task, session).includes(name))).map(
        (name) => (
          <FormButton key={name} label={labelOf(name)} onSubmit={() => send(name)}>
            <p>This applies to {plural(tasks.length, 'task')}.</p>
          </FormButton>
        ),
      )}
      <button onClick={onDone}>Clear</button>
    </div>
  );
}

export function TaskList({ tasks, onNearEnd }: { tasks: Task[]; onNearEnd?: () => unknown }) {
  const scroller = useRef<HTMLDivElement>(null);
  const [, navigate] = useLocation();
  const [cursor, setCursor] = useState(-1);
  const [selected, setSelected] = useState<Task[]>([]);
  const list = useVirtualizer({
    count: tasks.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 10,
  });
  const rows = list.getVirtualItems();
  const isNearEnd = (rows.at(-1)?.index ?? 0) >= tasks.length - 20;
  useEffect(() => {
    if (isNearEnd) onNearEnd?.();
  }, [isNearEnd, onNearEnd]);

  const isSelected = (task: Task) => selected.some(({ id }) => id === task.id);
  const toggle = (task: Task) =>
    setSelected(
      isSelected(task)
        ? selected.filter(({ id }) => id !== task.id)
        : [...selected, task].slice(0, MAX_BULK_ITEMS),
    );
  function step(by: number) {
    const index = Math.max(0, Math.min(tasks.length - 1, cursor + by));
    setCursor(index);
    list.scrollToIndex(index);
  }
  const current = tasks[cursor];
  useShortcuts({
    j: () => step(1),
    k: () => step(-1),
    x: current && (() => toggle(current)),
    o: current && (() => navigate(`/tasks/${current.id}`)),
    escape: () => setSelected([]),
  });

  return (
    <>
      <div ref={scroller} className="scroller">
        <ul className="rows" aria-label="Tasks" style={{ height: list.getTotalSize() }}>
          {rows.map(({ index, start }) => {
            const task = tasks[index];
            return (
              task && (
                <li
                  key={task.id}
                  aria-current={index === cursor}
                  style={{ height: ROW_HEIGHT, transform: `translateY(${start}px)` }}
                >
                  <input
                    type="checkbox"
                    aria-label={`Select ${task.title}`}
                    checked={isSelected(task)}
                    onChange={() => toggle(task)}
                  />
                  <PriorityMark priority={task.priority} />
                  <span className="id muted clip wide">{task.id}</span>
                  <Link href={`/tasks/${task.id}`} className="clip grow">
                    {task.title}
                  </Link>
                  {task.overdue && <span className="tag danger">Overdue</span>}
                  {task.project && <span className="tag clip wide">{task.project}</span>}
                  <StatusMark status={task.status} />
                  <Avatar agent={task.assigned_to} />
                  <span className="age muted wide">
                    <Time at={task.updated_at} />
                  </span>
                </li>
              )
            );
          })}
        </ul>
      </div>
      {selected.length > 0 && <BulkBar tasks={selected} onDone={() => setSelected([])} />}
    </>
  );
}
