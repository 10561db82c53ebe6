import { useMutation } from '@tanstack/react-query';
import { type ComponentProps, type ReactNode, useEffect, useRef, useState } from 'react';
import { queries } from '../shell/api.js';
import { Failure } from './states.js';
import { words } from './words.js';

/** Reads a field of the submitted form by its name. */
export type FormText = (name: string) => string;

interface FormProps {
  action: string;
  onSubmit: (text: FormText) => unknown;
  onDone?: () => unknown;
  children?: ReactNode;
}

/** A refusal is shown in place, and leaves every field as it was typed. */
export function Form({ action, onSubmit, onDone, children }: FormProps) {
  const { mutate, error, isPending } = useMutation({
    async mutationFn(form: HTMLFormElement) {
      const data = new FormData(form);
      await onSubmit((name) => {
        const value = data.get(name);
        return typeof value === 'string' ? value.trim() : '';
      });
    },
    onSuccess: () => void onDone?.(),
    onSettled: () => void queries.invalidateQueries(),
  });
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        if (!isPending) mutate(event.currentTarget);
      }}
      onKeyDown={(event) => {
        if (event.key === 'Enter' && (event.metaKey || event.ctrlKey)) event.currentTarget.requestSubmit();
      }}
    >
      {children}
      <Failure error={error} />
      <button className="primary submit" aria-disabled={isPending}>
        {action}
      </button>
    </form>
  );
}

export function Dialog({
  title,
  onClose,
  children,
}: {
  title: string;
  onClose: () => void;
  children: ReactNode;
}) {
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <h2>{title}</h2>
      {children}
      <button className="close" aria-label="Close" onClick={() => dialog.current?.close()}>
        ×
      </button>
    </dialog>
  );
}

/** A button that opens a form in a dialog. */
export function FormButton({
  label,
  primary,
  action = label,
  ...form
}: Omit<FormProps, 'action' | 'onDone'> & { label: string; action?: string; primary?: boolean }) {
  const [open, setOpen] = useState(false);
  const close = () => setOpen(false);
  return (
    <>
      <button className={primary ? 'primary' : undefined} onClick={() => setOpen(true)}>
        {label}
      </button>
      {open && (
        <Dialog title={label} onClose={close}>
          <Form {...form} action={action} onDone={close} />
        </Dialog>
      )}
    </>
  );
}

export function Field({ label, ...input }: { label: string } & ComponentProps<'input'>) {
  return (
    <label className="field">
      <span>{label}</span>
      <input autoComplete="off" {...input} />
    </label>
  );
}

export function TextArea({ label, ...input }: { label: string } & ComponentProps<'textarea'>) {
  return (
    <label className="field">
      <span>{label}</span>
      <textarea rows={3} {...input} />
    </label>
  );
}

export function Select({
  label,
  options,
  ...select
}: { label: string; options: readonly string[] } & ComponentProps<'select'>) {
  return (
    <label className="field">
      <span>{label}</span>
      <select {...select}>
        {options.map((option) => (
          <option key={option} value={option}>
            {words(option) || 'Not set'}
          </option>
        ))}
      </select>
    </label>
  );
}
