import 'uplot/dist/uPlot.min.css';
import './chart.css';
import { useEffect, useRef } from 'react';
import Plot from 'uplot';

const HEIGHT = 200;
const COLORS = ['#6f72ec', '#8a8d98', '#d8952b', '#35a5c9', '#35a86b'];

interface ChartProps {
  title: string;
  labels: string[];
  series: Record<string, (number | null)[]>;
  stacked?: boolean;
}

export function Chart({ title, labels, series, stacked = false }: ChartProps) {
  const holder = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const element = holder.current;
    if (!element) return;
    const own = Object.values(series);
    const drawn = stacked
      ? own.map((_, layer) =>
          labels.map((_, x) => own.slice(layer).reduce((sum, values) => sum + (values[x] ?? 0), 0)),
        )
      : own;
    const axis = {
      stroke: '#83868f',
      grid: { stroke: '#8882', width: 1 },
      ticks: { show: false },
      incrs: [1, 2, 5, 10, 20, 50, 100, 500, 1e3, 5e3, 1e4, 1e5, 1e6],
    };
    const plot = new Plot(
      {
        width: element.clientWidth,
        height: HEIGHT,
        scales: { x: { time: false }, y: { range: (_plot, _min, max) => [0, Math.max(1, max * 1.1)] } },
        axes: [
          { ...axis, size: 30, values: (_plot, ticks) => ticks.map((x) => labels[x] ?? '') },
          { ...axis, size: 44 },
        ],
        legend: { live: false },
        series: [
          {},
          ...Object.keys(series).map((label, index) => ({
            label,
            stroke: COLORS[index],
            fill: stacked ? COLORS[index] : undefined,
            width: 2,
            points: { show: !stacked },
          })),
        ],
      },
      [labels.map((_, x) => x), ...drawn],
      element,
    );
    const resizing = new ResizeObserver(() => plot.setSize({ width: element.clientWidth, height: HEIGHT }));
    resizing.observe(element);
    return () => {
      resizing.disconnect();
      plot.destroy();
    };
  }, [labels, series, stacked]);
  return (
    <section className="panel stack">
      <h2>{title}</h2>
      {labels.length > 0 ? <div ref={holder} /> : <p className="state">Nothing to draw yet.</p>}
    </section>
  );
}
