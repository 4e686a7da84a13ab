import { Copy, Lock, RadioTower, SearchX, Users, VideoOff } from 'lucide-react';
import { useState } from 'react';
import { CAMERA_TROUBLES, type CameraState } from '../../app-main/api/camera.ts';
import { Button } from '../../ui/controls/Button.tsx';
import { EmptyState } from '../../ui/shell/EmptyState.tsx';
import { Banners, Notice } from '../../ui/shell/Notices.tsx';
import { CardGrid } from '../../ui/sources/CardGrid.tsx';
import { Stage } from '../../ui/sources/Stage.tsx';
import { CallWithoutPicture } from '../calls/CallPanel.tsx';
import { CameraLogin } from '../join/CameraLogin.tsx';
import { run } from '../link/main-link.ts';
import { isTile, listTiles, MemberTile } from '../meeting/MemberTile.tsx';
import { SourceCard, SourceThumbnail } from '../sources/SourceCard.tsx';
import { listSources, useLayout } from '../sources/source-list.ts';
import { useSource } from '../sources/use-source.ts';
import { setFilter, usePage } from '../stores/page.ts';
import { useVic } from '../stores/vic.ts';
import { copyInvitation } from './actions.ts';

function WaitingForCamera({ name, user, trouble }: CameraState) {
  const [isAsking, setAsking] = useState(true);
  const needsLogin = trouble === 'password';
  const title = needsLogin ? 'The camera needs a login' : trouble && CAMERA_TROUBLES[trouble];
  return (
    <EmptyState icon={trouble ? VideoOff : RadioTower} title={title ?? 'Asking the camera…'} summary={name}>
      {needsLogin && (
        <Button icon={Lock} tone="primary" onClick={() => setAsking(true)}>
          Log in…
        </Button>
      )}
      {needsLogin && isAsking && (
        <CameraLogin
          camera={name}
          knownUser={user}
          onLogIn={(user, password) => run({ type: 'camera-login', user, password })}
          onClose={() => setAsking(false)}
        />
      )}
    </EmptyState>
  );
}

function Waiting() {
  const camera = useVic(({ conference }) => conference?.camera);
  const diagnosis = useVic(({ conference }) => conference?.diagnosis);
  const playsClip = useVic(({ playback }) => playback !== null);
  const isCall = useVic(({ call }) => call.state === 'up');
  if (isCall) return <CallWithoutPicture />;
  if (camera) return <WaitingForCamera {...camera} />;
  const invite = !playsClip && (
    <Button icon={Copy} onClick={copyInvitation}>
      Invite others
    </Button>
  );
  if (diagnosis?.isFirst)
    return (
      <EmptyState
        icon={Users}
        title="You are the first here"
        summary="The others will appear as they join."
        advice={[diagnosis.summary, ...diagnosis.advice]}
        adviceLink="Should someone be here already?"
      >
        {invite}
      </EmptyState>
    );
  return (
    <EmptyState
      icon={diagnosis?.title ? VideoOff : RadioTower}
      title={diagnosis?.title ?? 'Waiting for video…'}
      summary={diagnosis?.summary}
      advice={diagnosis?.advice}
    >
      {invite}
    </EmptyState>
  );
}

function Cards({ ids }: { ids: readonly number[] }) {
  const tile = useVic(({ preferences }) => preferences.tile);
  const alone = useVic(({ conference }) => conference?.diagnosis);
  const showsDetails = useVic(({ preferences }) => preferences.showDetails);
  // The tiles say that no camera is on.
  const isTold = alone?.title !== undefined && ids.some(isTile);
  return (
    <>
      <Banners>
        {alone?.isFirst && (
          <Notice level="info" action={{ label: 'Invite others', onClick: copyInvitation }}>
            You are the first here.
          </Notice>
        )}
        {alone && !alone.isFirst && !isTold && (
          <Notice level="info">{`${alone.title ?? 'Waiting for others'}. ${alone.summary}`}</Notice>
        )}
      </Banners>
      <CardGrid
        ids={ids}
        tile={tile}
        isPlain={!showsDetails}
        renderCard={(id, sideways) => {
          const Shown = isTile(id) ? MemberTile : SourceCard;
          return <Shown id={id} shape={sideways ? 'sideways' : 'upright'} />;
        }}
      />
    </>
  );
}

function StageAndStrip({ ids }: { ids: readonly number[] }) {
  const { source, pinned, beside: speaker } = useVic(({ stage }) => stage);
  const others = useVic((state) => Object.values(state.sources).filter(({ self }) => !self).length);
  const large = others === 0 && !pinned ? null : source;
  const aspect = useSource(large, ({ aspect }) => aspect ?? undefined);
  const showsSlides = useSource(large, ({ content }) => content === 'slides');
  const beside = showsSlides ? speaker : null;
  const isCall = others <= 1 && ids.length <= 2 && !showsSlides && !ids.some(isTile);
  return (
    <Stage
      aspect={aspect}
      strip={isCall ? [] : ids.filter((id) => !showsSlides || (id !== large && id !== beside))}
      beside={beside !== null && <SourceThumbnail key={beside} id={beside} pace="live" />}
      inset={isCall ? ids.find((id) => id !== large) : undefined}
      renderThumbnail={(id) =>
        isTile(id) ? <MemberTile key={id} id={id} shape="thumbnail" /> : <SourceThumbnail key={id} id={id} />
      }
    >
      {large === null ? <Waiting /> : <SourceCard id={large} shape="staged" />}
    </Stage>
  );
}

export function Sources() {
  const filter = usePage(({ filter }) => filter);
  const ids = useVic((state) => {
    const sources = listSources(state, filter);
    // With no picture to show, what is wrong matters more than who is there.
    const needsAdvice = sources.length === 0 && Boolean(state.conference?.diagnosis?.advice.length);
    return filter.trim() || needsAdvice ? sources : [...sources, ...listTiles(state)];
  });
  const layout = useLayout();
  const isHeld = useVic(({ call }) => call.state === 'up' && (call.heldByUs || call.heldByThem));
  // The last picture must not pass for a live one.
  if (isHeld) return <CallWithoutPicture />;
  if (ids.length > 0) return layout === 'cards' ? <Cards ids={ids} /> : <StageAndStrip ids={ids} />;
  if (filter.trim() === '') return <Waiting />;
  return (
    <EmptyState
      icon={SearchX}
      title="No source matches"
      summary="The filter looks at names, notes, addresses and formats."
    >
      <Button onClick={() => setFilter('')}>Clear the filter</Button>
    </EmptyState>
  );
}
