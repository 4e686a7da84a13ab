import { Hand, MicOff, Pin, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { classNames } from '../class-names.ts';
import { Badge, Line } from '../controls/Text.tsx';
import styles from './Card.module.css';
import { Initials } from './Initials.tsx';

/** `staged` fills the stage, with its caption over the picture. */
export type CardShape = 'upright' | 'sideways' | 'staged';

interface SourceFace {
  id: number;
  title: string;
  self: boolean;
  speaking: boolean;
  /** It is kept on the stage. */
  pinned: boolean;
  /** A `Screen`. */
  screen: ReactNode;
  /** A `Signs`. */
  signs: ReactNode;
}

interface CardProps extends SourceFace {
  subtitle: string;
  /** A `Meter`, if it has sound. */
  meter: ReactNode;
  /** A `Rates`. Without it the caption is one line. */
  rates?: ReactNode;
  buttons: ReactNode;
  /** A `RecordChip`. */
  corner: ReactNode;
  shape: CardShape;
  /** It has a viewer of its own, which a click closes. */
  viewing: boolean;
  onToggleViewer(): void;
}

export function Card({ id, title, shape, viewing, ...props }: CardProps) {
  return (
    <article
      className={classNames(
        styles.card,
        styles[shape],
        !props.rates && styles.plain,
        props.speaking && styles.speaking,
      )}
      aria-label={title}
      data-source={id}
      data-theme={shape === 'staged' ? 'dark' : undefined}
    >
      <div className={styles.picture}>
        {props.screen}
        <button
          type="button"
          className={styles.cover}
          aria-label={`Viewer for ${title}`}
          aria-pressed={viewing}
          onClick={props.onToggleViewer}
        />
        <span className={styles.tag} data-theme="dark" aria-hidden>
          {viewing ? 'Close viewer' : 'Open viewer'}
        </span>
        {props.corner}
      </div>
      <div className={styles.caption}>
        <div className={styles.title}>
          {props.pinned && <Pin role="img" aria-label="Pinned" />}
          <Line>{title}</Line>
          {props.self && <Badge>You</Badge>}
          {props.meter}
          {props.signs}
        </div>
        {props.subtitle && <Line className={styles.subtitle}>{props.subtitle}</Line>}
        {props.rates}
        <div className={styles.buttons}>{props.buttons}</div>
      </div>
    </article>
  );
}

interface SignsProps {
  muted?: boolean;
  /** Its place in the queue, from 1, if its hand is up. */
  turn?: number;
  isPoor?: boolean;
}

export function Signs({ muted, turn, isPoor }: SignsProps) {
  return (
    <>
      {muted && <MicOff className={styles.muted} role="img" aria-label="Muted" />}
      {isPoor && <TriangleAlert className={styles.poor} role="img" aria-label="Poor picture" />}
      {turn !== undefined && (
        <span className={styles.hand} role="img" aria-label={`Hand raised, number ${turn}`}>
          <Hand />
          {turn}
        </span>
      )}
    </>
  );
}

interface TileProps extends Pick<CardProps, 'title' | 'self' | 'speaking' | 'meter' | 'signs'> {
  shape: CardShape | 'thumbnail';
  /** The cards beside it have three lines. */
  isTall: boolean;
}

/** A member with no camera. */
export function Tile({ title, self, speaking, shape, isTall, meter, signs }: TileProps) {
  const isSmall = shape === 'thumbnail';
  return (
    <figure
      className={classNames(
        styles.card,
        !isSmall && styles[shape],
        !isTall && styles.plain,
        speaking && styles.speaking,
      )}
      aria-label={`${title}, no camera`}
      data-theme={isSmall ? 'dark' : undefined}
    >
      <div className={styles.picture}>
        <Initials name={title} />
      </div>
      <figcaption className={isSmall ? styles.name : styles.caption}>
        <div className={styles.title}>
          <Line>{isSmall && self ? 'You' : title}</Line>
          {self && !isSmall && <Badge>You</Badge>}
          {meter}
          {signs}
        </div>
      </figcaption>
    </figure>
  );
}

interface RatesProps {
  frames: string;
  bits: string;
  loss: string;
  lossy: boolean;
}

export function Rates({ frames, bits, loss, lossy }: RatesProps) {
  return (
    <p className={styles.rates}>
      <span>{frames}</span> <span>{bits}</span>{' '}
      <span className={classNames(lossy && styles.lossy)} title="Packets lost">
        {loss}
      </span>
    </p>
  );
}

interface ThumbnailProps extends SourceFace {
  onTogglePin(): void;
}

/** A source beside the stage. */
export function Thumbnail({ id, title, pinned, ...props }: ThumbnailProps) {
  return (
    <div
      className={classNames(styles.card, props.speaking && styles.speaking)}
      data-source={id}
      data-theme="dark"
    >
      <div className={styles.picture}>
        {props.screen}
        <button
          type="button"
          className={styles.cover}
          aria-label={`Pin ${title}${props.self ? ' (you)' : ''} to the stage`}
          aria-pressed={pinned}
          onClick={props.onTogglePin}
        />
        <span className={styles.name}>
          {pinned && <Pin />}
          <Line>{props.self ? 'You' : title}</Line>
          {props.signs}
        </span>
      </div>
    </div>
  );
}
