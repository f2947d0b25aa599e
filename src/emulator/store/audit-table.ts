export interface AuditRow {
  seq: number;
  action: string;
}
