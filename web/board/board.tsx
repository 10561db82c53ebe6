import './board.css';
import {
  DndContext,
  DragOverlay,
  type KeyboardCoordinateGetter,
  KeyboardSensor,
  MouseSensor,
  TouchSensor,
  useDraggable,
  useDroppable,
  useSensor,
  useSensors,
} from '@dnd-kit/core';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import type { Board as BoardData, BoardMove, Card } from '../../shared/agile/board.js';
import { columnOf, COLUMNS } from '../../shared/agile/columns.js';
import type { Task } from '../../shared/tasks/task.js';
import { useApi, useSession } from '../shell/session.js';
import { CommandDialog } from '../task/command-dialog.js';
import { Header } from '../ui/layout.js';
import { Avatar, PriorityMark } from '../ui/marks.js';
import { Loaded } from '../ui/states.js';
import { toast, useAction } from '../ui/toasts.js';
import { words } from '../ui/words.js';

/** One arrow key, one column. */
const toNextColumn: KeyboardCoordinateGetter = (
  event,
  { context: { over, droppableRects }, currentCoordinates },
) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.code];
  const next = step && COLUMNS[COLUMNS.findIndex((column) => column === over?.id) + step];
  const rect = next && droppableRects.get(next);
  return rect ? { x: rect.left + 8, y: currentCoordinates.y } : undefined;
};

function CardFace({ card, grip }: { card: Card; grip?: ReactNode }) {
  return (
    <>
      <div className="line">
        <PriorityMark priority={card.priority} />
        <span className="muted clip grow">{card.id}</span>
        {grip}
        <Avatar agent={card.assigned_to} />
      </div>
      <Link href={`/tasks/${card.id}`} draggable={false}>
        {card.title}
      </Link>
    </>
  );
}

function DraggableCard({ card }: { card: Card }) {
  const { setNodeRef, setActivatorNodeRef, listeners, attributes, isDragging } = useDraggable({
    id: card.id,
  });
  return (
    <div ref={setNodeRef} className="card panel stack" data-dragging={isDragging} {...listeners}>
      <CardFace
        card={card}
        grip={
          <button
            ref={setActivatorNodeRef}
            className="grip muted"
            {...attributes}
            aria-label={`Move ${card.title}`}
          >
            ⋮
          </button>
        }
      />
    </div>
  );
}

function BoardColumn({ column, status, count, wip_count, limit, tasks }: BoardData['columns'][number]) {
  const { setNodeRef, isOver } = useDroppable({ id: column });
  return (
    <section ref={setNodeRef} className="column stack" aria-label={words(column)} data-over={isOver}>
      <h2 className="line">
        <span className="status grow" data-status={status}>
          {words(column)}
        </span>
        <span className={`tag ${(wip_count ?? 0) >= (limit ?? Infinity) ? 'danger' : ''}`}>
          {limit === null ? count : `${wip_count ?? count} / ${limit}`}
        </span>
      </h2>
      {tasks.map((card) => (
        <DraggableCard key={card.id} card={card} />
      ))}
      {count > tasks.length && <p className="muted">And {count - tasks.length} more</p>}
    </section>
  );
}

export default function Board() {
  const { client, agent } = useSession();
  const board = useApi(['board'], ({ board }) => board.get());
  const { act } = useAction();
  const [held, setHeld] = useState<Card>();
  const [handIn, setHandIn] = useState<Task>();
  const sensors = useSensors(
    useSensor(MouseSensor, { activationConstraint: { distance: 4 } }),
    useSensor(TouchSensor, { activationConstraint: { delay: 200, tolerance: 8 } }),
    useSensor(KeyboardSensor, { coordinateGetter: toNextColumn }),
  );

  async function send(move: BoardMove) {
    const { warnings } = await client.board.move(move);
    toast(warnings.join(' '));
  }
  function drop(target: unknown) {
    const to = COLUMNS.find((column) => column === target);
    setHeld(undefined);
    if (!held || !to || to === columnOf(held.status)) return;
    const assignee = to === 'ready' || held.status === 'created' ? (held.assigned_to ?? agent) : undefined;
    const move = { task_id: held.id, to, assignee, expected_version: held.version };
    act(async () => {
      const task =
        to === 'review' && held.status === 'in_progress' ? await client.tasks.get(held.id) : undefined;
      if (task?.possible_outcomes ?? task?.result_schema) setHandIn(task);
      else await send(move);
    });
  }

  return (
    <>
      <Header title="Board">
        {Boolean(board.data?.off_board.count) && (
          <Link href="/?view=all">{board.data?.off_board.count} off the board</Link>
        )}
      </Header>
      <Loaded query={board}>
        {({ columns }) => (
          <DndContext
            sensors={sensors}
            onDragStart={({ active }) =>
              setHeld(columns.flatMap(({ tasks }) => tasks).find(({ id }) => id === active.id))
            }
            onDragEnd={({ over }) => drop(over?.id)}
            onDragCancel={() => setHeld(undefined)}
          >
            {columns.every(({ count }) => count === 0) && (
              <p className="bar muted">No cards yet. Tasks that you create in the inbox appear here.</p>
            )}
            <div className="board">
              {columns.map((column) => (
                <BoardColumn key={column.column} {...column} />
              ))}
            </div>
            <DragOverlay>
              {held && (
                <div className="card panel stack" aria-hidden>
                  <CardFace card={held} />
                </div>
              )}
            </DragOverlay>
          </DndContext>
        )}
      </Loaded>
      {handIn && <CommandDialog task={handIn} name="review" onClose={() => setHandIn(undefined)} />}
    </>
  );
}
