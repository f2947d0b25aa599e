import type { Effect, Rule } from './rules.ts';

const rule = (
  name: string,
  resource_type: string,
  action: string,
  effect: Effect,
  conditions?: Rule['conditions'],
): Rule => ({
  name,
  resource_type,
  action,
  ...(conditions && { conditions }),
  effect,
});

export const defaultRules: readonly Rule[] = [
  rule('allow_file_reads', 'file', 'read', 'allow'),
  rule('allow_repo_search', 'command', 'search', 'allow'),
  rule('allow_static_analysis', 'command', 'analyze', 'allow'),
  rule('allow_tests', 'command', 'test', 'allow'),

  rule('ask_file_writes', 'file', 'write', 'ask'),
  rule('ask_command_execute', 'command', 'execute', 'ask'),
  rule('ask_dependency_install', 'command', 'install', 'ask'),
  rule('ask_db_migrate', 'command', 'migrate', 'ask'),
  rule('ask_git_commit', 'git', 'commit', 'ask'),
  rule('ask_git_push', 'git', 'push', 'ask'),
  rule('ask_network', 'network', '*', 'ask'),
  rule('ask_pr_create', 'git', 'create_pr', 'ask'),

  rule('deny_production_secrets', 'secret', 'read', 'deny', { scope: 'production' }),
  rule('deny_destructive_db', 'command', 'destructive_db', 'deny'),
  rule('deny_large_delete', 'file', 'delete', 'deny', { size_mb: { min: 10 } }),
  rule('deny_push_main', 'git', 'push', 'deny', { branch: 'main' }),
  rule('deny_production_deploy', 'deploy', '*', 'deny', { environment: 'production' }),

  rule('admin_deploy_prod', 'deploy', '*', 'admin_only', { environment: 'production' }),
  rule('admin_merge_pr', 'git', 'merge', 'admin_only'),
  rule('admin_write_secrets', 'secret', 'write', 'admin_only'),
  rule('admin_rotate_secrets', 'secret', 'rotate', 'admin_only'),
  rule('admin_modify_policies', 'policy', '*', 'admin_only'),
];
