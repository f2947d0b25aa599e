import { Args, Flags } from '@oclif/core';
import { limitFlags, limitsFrom } from '../../cli/attachments/flags.ts';
import { BaseCommand, jsonFlag } from '../../cli/base-command.ts';
import { exitCodes } from '../../cli/failure.ts';
import { print } from '../../cli/output.ts';
import { checkAction } from '../../cli/policy/check-action.ts';
import { parseFacts } from '../../cli/policy/facts.ts';
import { policyFlag, roleFlag } from '../../cli/policy/flags.ts';
import { toolNames, tools } from '../../policy/tools.ts';
import { badInput } from '../../support/errors.ts';

const exitCodeOf = { allow: 0, deny: exitCodes.denied, ask: exitCodes.approval, admin_only: exitCodes.approval };

export default class PolicyCheck extends BaseCommand {
  static override summary = 'Tell what the rules say of an action';
  static override description =
    'Needs no server. The rules are those of --policy, X1_POLICY_FILE, the session or a running emulator, or else the defaults. Exits 0 on allow, 3 on deny, and 5 on ask or admin_only.';
  static override examples = [
    'x1 policy check git push --set branch=main',
    'x1 policy check file delete --set size_mb=25 --role admin --json',
    'x1 policy check --tool write_file --set path=src/app.ts --policy policy.yaml',
    'x1 policy check --push origin HEAD:agent/fix --agent builder',
  ];
  static override strict = false;
  static override args = {
    resource: Args.string({
      description: 'The resource type, such as git or file; with --push, the remote',
      ignoreStdin: true,
    }),
    action: Args.string({ description: 'The action, such as push or write; with --push, refspecs', ignoreStdin: true }),
  };
  static override flags = {
    set: Flags.string({
      summary: 'A fact about the action; repeat a key for a list',
      helpValue: 'KEY=VALUE',
      multiple: true,
      multipleNonGreedy: true,
    }),
    tool: Flags.option({ summary: 'Check a call of this tool', options: toolNames, helpValue: 'NAME' })(),
    role: roleFlag,
    policy: policyFlag('A policy file, or - for stdin'),
    push: Flags.boolean({
      summary: "Check this checkout's pending commits, as the gateway would",
      exclusive: ['tool', 'set'],
    }),
    agent: Flags.string({
      summary: "With --push, use this agent's attachment",
      helpValue: 'SLUG',
      dependsOn: ['push'],
    }),
    ...limitFlags,
    ...jsonFlag,
  };

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(PolicyCheck);
    const words = argv.map(String);
    const { policy: file, role, agent } = flags;
    const limits = await limitsFrom(flags, true);
    if (!flags.push && Object.keys(limits).length > 0) throw badInput('limits apply only to --push');
    const [remote, ...refspecs] = words;
    const { lines, effect, rule, matched } = flags.push
      ? await (await import('../../cli/policy/check-push.ts')).checkPush({
          installation: this.installation,
          file,
          role,
          remote,
          refspecs,
          agent,
          limits,
        })
      : await checkAction({ ...actionNamed(words, flags.tool), facts: parseFacts(flags.set ?? []) }, { file, role });
    this.report(flags, { effect, rule, matched }, () => print(lines.join('\n')));
    process.exitCode = exitCodeOf[effect];
  }
}

function actionNamed(
  [resource, action, extra]: string[],
  tool: keyof typeof tools | undefined,
): { resource_type: string; action: string } {
  if (tool && !resource) return tools[tool];
  if (!tool && resource && action && !extra)
    return { resource_type: resource.toLowerCase(), action: action.toLowerCase() };
  throw badInput(
    'give a resource type and an action, or --tool, or --push',
    'For example: x1 policy check git push --set branch=main',
  );
}
