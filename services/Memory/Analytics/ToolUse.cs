using static Parley.Memory.Analytics.ReportRunner;

namespace Parley.Memory.Analytics;

/// <summary>How often agents called a tool, and how many of those calls ended in an error.</summary>
internal sealed record ToolUse(string? Day, string? Agent, string Tool, long Calls, long Errors)
{
    public static Report<ToolUse> Report { get; } = new(
        "tools",
        $"""
        select (@days)[place] as day, nullif(agent, '') as agent, tool, calls, errors
        from (select width_bucket(asked_at, @starts) as place, {AgentGroup} as agent, tool,
                     count(*) filter (where not failed) as calls, count(*) filter (where failed) as errors
              from turns, lateral (select unnest(tools_called) as tool, false as failed
                                   union all select unnest(tools_failed), true) as call
              where {Covered} and asked_at >= @From and asked_at < @To and cardinality(tools_called) > 0
              group by 1, 2, 3) as used
        order by place, 2, calls desc, tool
        """);
}
