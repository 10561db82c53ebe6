import { useEffect } from 'react';

/** Keys like `j` or `mod+z`. They rest while someone types, and while a dialog is open. */
export function useShortcuts(shortcuts: Record<string, (() => void) | undefined>): void {
  useEffect(() => {
    function onKeyDown(event: KeyboardEvent) {
      const isTyping = (event.target as Element).matches('input:not([type=checkbox]), textarea, select');
      if (isTyping || event.altKey || document.querySelector('dialog[open]')) return;
      const modifier = event.metaKey || event.ctrlKey ? `mod+${event.shiftKey ? 'shift+' : ''}` : '';
      const run = shortcuts[modifier + event.key.toLowerCase()];
      if (!run) return;
      event.preventDefault();
      run();
    }
    addEventListener('keydown', onKeyDown);
    return () => removeEventListener('keydown', onKeyDown);
  });
}
