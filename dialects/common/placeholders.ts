import type { Dialect, Template } from '../../lib/database/sql/dialect';
import type { Bind } from '../../lib/database/sql/operands';
import type { Subject } from '../../lib/database/sql/statement';
import type { FromInput } from '../../lib/database/sql/tree';

/**
 * Collects the bound values of a statement while its text is put together. Each is a mark in the text until the end,
 * so that parts can be printed in any order and used more than once.
 */
export class Placeholders {
  private readonly encoders: FromInput<unknown>[] = [];

  bind<Given>(read: FromInput<Given>): Bind<Given> {
    // No name or SQL can hold NUL, so a mark cannot be confused with anything else.
    return (encode) => `\0${this.encoders.push((input) => encode(read(input))) - 1}\0`;
  }

  template<Input>(dialect: Dialect, text: string, returnsRows: boolean, subject: Subject | undefined): Template<Input> {
    const used: FromInput<unknown>[] = [];
    const sql = text.replace(/\0(\d+)\0/g, (_, mark: string) =>
      dialect.placeholder(used.push(this.encoders[Number(mark)]!)),
    );
    return {
      sql,
      statement: (input) => ({
        sql,
        bindings: used.map((encode) => encode(input as never)),
        returnsRows,
        reusable: true,
        subject,
      }),
    };
  }
}
