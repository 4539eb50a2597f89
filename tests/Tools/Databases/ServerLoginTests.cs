using System.Data.Common;
using CsCheck;
using Parley.Tools.Calls;
using Parley.Tools.Databases;
using Parley.Tools.Databases.Servers;

namespace Parley.Tests.Tools.Databases;

public sealed class ServerLoginTests
{
    [Theory]
    [InlineData("postgres://ann:p%40ss%20w@db.test/shop?sslmode=verify-full&channel_binding=require")]
    [InlineData("postgresql://db.test:5432/shop?user=ann&password=p%40ss%20w&sslmode=verify-full\n")]
    [InlineData("host=db.test dbname=shop user = ann password='p@ss w' sslmode=verify-full")]
    [InlineData("Server=db.test; Database=shop; User Id=ann; Pwd=p@ss w; SSL Mode=VerifyFull; Pooling=true;")]
    public void Every_form_gives_the_same_login(string text) => Assert.Equal(
        new("db.test", 5432, "shop", "ann", "p@ss w", TlsMode.VerifyFull, null),
        ServerLogin.Parse(text, SqlEngine.Postgresql));

    [Theory]
    [InlineData("Host=h;Database=d;User=u;Passfile=/hidden", "not allowed")]
    [InlineData("Host=h;Database=d;User=u;AllowLoadLocalInfile=true", "not allowed")]
    [InlineData("Host=h;Database=d;User=u;Protocol=Unix", "not allowed")]
    [InlineData("mysql://u@h/d?sslkey=/hidden", "not allowed")]
    [InlineData("Host=h;Database=d;User=u;Password=a;hidden=b", "not allowed")]
    [InlineData("mysql://u@h/d?host=hidden", "host twice")]
    [InlineData("Host=/run/hidden;Database=d;User=u", "one host")]
    [InlineData("Host=@hidden;Database=d;User=u", "one host")]
    [InlineData("Host=h,hidden;Database=d;User=u", "one host")]
    [InlineData("Host=h;Database=d;Password=hidden", "name its user")]
    [InlineData("Host=h;Port=0;Database=d;User=u", "port from 1")]
    [InlineData("mysql://u:hid#den@h/d", "not a valid URL")]
    [InlineData("postgres://u:hidden@h/d", "start with mysql://")]
    [InlineData("hidden", "neither")]
    public void What_could_reach_this_machine_is_refused_without_quoting_it(string text, string reason)
    {
        var failure = Assert.Throws<ToolFailure>(() => ServerLogin.Parse(text, SqlEngine.Mysql));

        Assert.Contains(reason, failure.Message);
        Assert.DoesNotContain("hid", failure.Message);
    }

    [Fact]
    public void Any_password_survives_every_form() => Gen.String[Gen.Char["aé1 ;='\"\\@:/?#%&+"], 1, 12].Holds(
        password =>
        {
            var list = new DbConnectionStringBuilder { ["Host"] = "::1", ["Database"] = "d", ["User"] = "u" };
            list["Password"] = password;
            string[] forms =
            [
                $"postgres://u:{Uri.EscapeDataString(password)}@[::1]/d", list.ConnectionString,
                $"host=::1 dbname=d user=u password='{password.Replace("\\", "\\\\").Replace("'", "\\'")}'",
            ];

            Assert.All(forms, form => Assert.Equal(
                new("::1", 5432, "d", "u", password, TlsMode.Prefer, null),
                ServerLogin.Parse(form, SqlEngine.Postgresql)));
        },
        cases: 500);
}
