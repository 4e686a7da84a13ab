import type { Notices } from '../base/notices.ts';
import { SideNotices } from '../base/notices.ts';
import type { AttendanceEvents } from '../conference/attendance.ts';
import { Connection, type ConnectionListener } from '../conference/connection.ts';
import { groupText } from '../conference/invitation.ts';
import type { SessionPlan } from '../conference/plan.ts';
import type { Stream } from '../conference/stream.ts';
import type { Source } from '../receive/source.ts';
import type { Sources } from '../receive/sources.ts';
import type { Settings } from '../settings/settings.ts';

/** What only the conference in which we take part has to tell. */
type OwnPart = Pick<ConnectionListener, 'onKeyFrameWanted' | 'onRateChanged'>;

interface GroupsListener {
  onMembersChanged(): void;
  onText(...text: AttendanceEvents['text']): void;
  onTraffic(...traffic: AttendanceEvents['traffic']): void;
}

const identityOf = (plan: SessionPlan): string => `${plan.sources}@${groupText(plan)}%${plan.interface}`;

/** The connections whose sources mix in one list. */
export class Groups {
  connections: readonly Connection[] = [];
  private readonly byStream = new WeakMap<Stream, Connection>();
  private warnings = 0;
  private sideConnections = 0;

  constructor(
    private readonly sources: Sources,
    private readonly settings: Settings,
    private readonly notices: Notices,
    private readonly listener: GroupsListener,
  ) {}

  connectionOf({ stream }: Source): Connection | undefined {
    return this.byStream.get(stream);
  }

  /** It is not started yet. */
  open(plan: SessionPlan, listener: OwnPart, isAttended = false): Connection {
    const { sources, connections } = this;
    const notices =
      connections.length > 0 ? new SideNotices(this.notices, `-${++this.sideConnections}`) : this.notices;
    const connection: Connection = new Connection(
      plan,
      this.settings,
      notices,
      {
        ...listener,
        onSourceAdded: (stream) => {
          this.byStream.set(stream, connection);
          sources.onSourceAdded(stream, plan);
        },
        onSourceRemoved: (stream) => sources.onSourceRemoved(stream),
        onFrame: (stream, frame) => sources.onFrame(stream, frame),
        onSound: (stream, packet) => sources.onSound(stream, packet),
        onText: (entry) => this.listener.onText(connection, entry),
        onMembersChanged: this.listener.onMembersChanged,
        onTraffic: (direction, layer, flow, datagram) =>
          this.listener.onTraffic(connection, direction, layer, flow, datagram),
      },
      { isAttended },
    );
    for (const warning of plan.warnings) this.notices.warn(`plan-${this.warnings++}`, warning);
    this.connections = [...this.connections, connection];
    return connection;
  }

  /** The connection that is in this plan's group already, if one is. */
  find(plan: SessionPlan): Connection | undefined {
    const known = this.connections.find((each) => identityOf(each.plan) === identityOf(plan));
    if (known && (plan.media || known.plan.media)) {
      const text = `${groupText(plan)} is named twice. Give it once, since only one of the two is used.`;
      this.notices.warn(`plan-${this.warnings++}`, text);
    }
    return known;
  }

  /** Leaves one while others stay. Its sources go with it. */
  async close(connection: Connection): Promise<void> {
    await connection.leave();
    for (const source of this.sources.all)
      if (this.connectionOf(source) === connection) this.sources.onSourceRemoved(source.stream);
    this.connections = this.connections.filter((each) => each !== connection);
  }

  /** Call it when all have been left. */
  clear(): void {
    while (this.warnings > 0) this.notices.clear(`plan-${--this.warnings}`);
    this.connections = [];
  }
}
