// A private one-node Slurm. It has no authentication, so it must listen on loopback alone.
import { spawn, spawnSync } from 'node:child_process'
import { lookup } from 'node:dns/promises'
import { once } from 'node:events'
import { existsSync, mkdirSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { hostname, userInfo } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { ensureDebianPackages } from '../setup/debian.js'
import { SetupError } from '../setup/project.js'

const PACKAGES = ['slurmctld', 'slurmd', 'slurm-client']
const SERVICES = ['slurmctld', 'slurmd', 'munge']
/** Debian asks this program before a package may start its daemon. */
const START_POLICY = '/usr/sbin/policy-rc.d'
const LOOPBACK = '127.0.0.1'
const PATH = `${process.env.PATH}:/usr/sbin`
const PATIENCE_MS = 300_000

const isOnPath = (program) => PATH.split(':').some((folder) => existsSync(join(folder, program)))
const isInstalled = () => ['slurmctld', 'slurmd', 'sbatch'].every(isOnPath)

export function installSlurm() {
  if (isInstalled()) return
  const isRoot = process.getuid?.() === 0 && existsSync('/etc/debian_version')
  const forbidsStarts = isRoot && !existsSync(START_POLICY)
  const newServices = SERVICES.filter((name) => !existsSync(`/etc/init.d/${name}`))
  if (forbidsStarts) writeFileSync(START_POLICY, '#!/bin/sh\nexit 101\n', { mode: 0o755 })
  try {
    ensureDebianPackages(PACKAGES)
  } finally {
    if (forbidsStarts) rmSync(START_POLICY)
  }
  if (!isInstalled()) throw new SetupError(`This test needs Linux and Slurm. Debian calls it ${PACKAGES.join(', ')}.`)
  if (isRoot) for (const name of newServices) spawnSync('update-rc.d', [name, 'disable'], { env: { PATH } })
}

/** Gives what `find` gives as soon as that is anything. */
export async function until(what, find, everyMs = 200) {
  for (const startMs = Date.now(); Date.now() - startMs < PATIENCE_MS; await sleep(everyMs)) {
    const found = find()
    if (found) return found
  }
  throw new SetupError(`Waited in vain for ${what}.`)
}

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, LOOPBACK))
  await Promise.all(servers.map((server) => once(server, 'listening')))
  const ports = servers.map((server) => server.address().port)
  await Promise.all(servers.map((server) => once(server.close(), 'close')))
  return ports
}

/** Told not to listen everywhere, Slurm listens on the address of the host's name. Root can give it another name. */
async function loopbackHost() {
  const { address } = await lookup(hostname(), 4).catch(() => ({}))
  if (address === LOOPBACK) return { host: hostname().split('.')[0], prefix: [] }
  if (process.getuid() !== 0)
    throw new SetupError(
      `Slurm would not listen on ${LOOPBACK}, as ${hostname()} has another address. Run this as root.`,
    )
  return { host: 'localhost', prefix: ['unshare', '--uts', 'sh', '-c', 'hostname localhost && exec "$@"', 'sh'] }
}

function configuration(folder, host, [controllerPort, nodePort]) {
  const user = userInfo().username
  return `ClusterName=simplexpet
SlurmctldHost=${host}(${LOOPBACK})
SlurmctldPort=${controllerPort}
SlurmdPort=${nodePort}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=${user}
SlurmdUser=${user}
AuthType=auth/none
CredType=cred/none
# A requeued job waits until its old credential has expired.
AuthInfo=cred_expire=10
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
StateSaveLocation=${folder}/state
SlurmdSpoolDir=${folder}/spool
SlurmctldPidFile=${folder}/slurmctld.pid
SlurmdPidFile=${folder}/slurmd.pid
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=sched_interval=1,batch_sched_delay=0,bf_interval=1
SlurmdParameters=config_overrides
MessageTimeout=60
BatchStartTimeout=120
ReturnToService=2
NodeName=node NodeHostname=${host} NodeAddr=${LOOPBACK} CPUs=2 RealMemory=4000
PartitionName=test Nodes=node Default=YES State=UP
`
}

/** The addresses on which anything listens at these ports, as the kernel writes them. */
function listeners(ports) {
  const tables = ['/proc/net/tcp', '/proc/net/tcp6'].filter(existsSync)
  const sockets = tables.flatMap((path) => readFileSync(path, 'utf8').trim().split('\n'))
  return sockets.flatMap((line) => {
    const [, local, , state] = line.trim().split(/\s+/)
    const [address, port] = local.split(':')
    return state === '0A' && ports.includes(parseInt(port, 16)) ? [address] : []
  })
}

/** Runs `work` with the cluster's environment and a way to call its commands. The daemons stop whatever happens. */
export async function withCluster(folder, work) {
  const { host, prefix } = await loopbackHost()
  const ports = await freePorts(2)
  for (const name of ['state', 'spool']) mkdirSync(join(folder, name), { recursive: true })
  // Nothing of a real cluster's environment may reach this one.
  const own = Object.entries(process.env).filter(
    ([name]) => !/^(SLURM|SBATCH|SQUEUE|SINFO|SCANCEL|SCONTROL)_/.test(name),
  )
  const env = { ...Object.fromEntries(own), PATH, SLURM_CONF: join(folder, 'slurm.conf') }
  writeFileSync(env.SLURM_CONF, configuration(folder, host, ports))
  const slurm = (program, ...args) => spawnSync(program, args, { env, encoding: 'utf8', timeout: 60_000 }).stdout.trim()

  const logPath = join(folder, 'daemons.log')
  const log = openSync(logPath, 'a')
  const daemons = [
    ['slurmctld', '-D'],
    ['slurmd', '-D', '-N', 'node'],
  ].map((command) => {
    const [program, ...args] = [...prefix, ...command]
    return spawn(program, args, { env, cwd: folder, stdio: ['ignore', log, log], detached: true })
  })
  const isAlive = ({ exitCode, signalCode }) => exitCode === null && signalCode === null
  const killAll = () => daemons.forEach((daemon) => daemon.kill('SIGKILL'))
  process.on('exit', killAll)
  const interrupted = Promise.race(['SIGINT', 'SIGTERM', 'SIGHUP'].map((name) => once(process, name)))

  async function startAndWork() {
    await until('the node', () => {
      if (!daemons.every(isAlive)) throw new SetupError('A Slurm daemon did not start.')
      if (listeners(ports).some((address) => address !== '0100007F'))
        throw new SetupError('Slurm listens beyond loopback.')
      return slurm('sinfo', '--noheader', '--format=%t') === 'idle'
    })
    await work({ env, slurm })
  }

  try {
    await Promise.race([startAndWork(), interrupted.then(() => Promise.reject(new SetupError('Interrupted.')))])
  } catch (error) {
    console.error(`The daemons' log ends:\n${readFileSync(logPath, 'utf8').split('\n').slice(-40).join('\n')}`)
    throw error
  } finally {
    if (daemons.every(isAlive)) {
      slurm('scancel', '--partition=test')
      for (let tries = 0; tries < 50 && slurm('squeue', '--noheader') !== ''; tries++) await sleep(200)
    }
    const ended = daemons.filter(isAlive).map((daemon) => once(daemon, 'exit'))
    for (const daemon of daemons) daemon.kill()
    const timer = setTimeout(killAll, 10_000)
    await Promise.all(ended)
    clearTimeout(timer)
  }
}
