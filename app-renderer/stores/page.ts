import { create } from 'zustand';
import type { Question } from '../../ui/controls/Dialog.tsx';

export type Panel =
  | { readonly kind: 'controls' | 'members' | 'chat' | 'ready' }
  | { readonly kind: 'adjustments'; readonly source: number };

/** What only this page knows. */
interface Page {
  readonly panel: Panel | undefined;
  readonly controlsTab: string;
  readonly filter: string;
  readonly helpOpen: boolean;
  readonly showsTiming: boolean;
  readonly question: Question | undefined;
  /** The id of the slides that the user has taken off the stage. */
  readonly declinedSlides?: number;
}

export const usePage = create<Page>(() => ({
  panel: undefined,
  controlsTab: 'Send',
  filter: '',
  helpOpen: false,
  showsTiming: false,
  question: undefined,
}));

export const openPanel = (panel: Panel): void => usePage.setState({ panel });
export const closePanel = (): void => usePage.setState({ panel: undefined });
export const openHelp = (): void => usePage.setState({ helpOpen: true });
export const ask = (question: Question | undefined): void => usePage.setState({ question });
export const toggleTiming = (): void =>
  usePage.setState(({ showsTiming }) => ({ showsTiming: !showsTiming }));
export const setFilter = (filter: string): void => usePage.setState({ filter });

export function togglePanel(kind: 'controls' | 'members' | 'chat'): void {
  usePage.setState(({ panel }) => ({ panel: panel?.kind === kind ? undefined : { kind } }));
}
