import './shell/no-eval.js';
import './styles/base.css';
import './styles/controls.css';
import './styles/tasks.css';
import { QueryClientProvider } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { queries } from './shell/api.js';
import { Gate } from './shell/gate.js';
import { Shell } from './shell/shell.js';

createRoot(document.getElementById('root') ?? document.body).render(
  <QueryClientProvider client={queries}>
    <Gate>
      <Shell />
    </Gate>
  </QueryClientProvider>,
);
