from django.urls import path

from lims.accounts import api, sign_in, views

urlpatterns = [
    path("sign-in/", sign_in.sign_in, name="sign-in"),
    path("sign-in/code/", sign_in.ask_code, name="sign-in-code"),
    path("sign-out/", sign_in.sign_out, name="sign-out"),
    path("password/forgotten/", sign_in.forgotten_password, name="forgotten-password"),
    path("password/reset/<int:pk>/<str:token>/", sign_in.reset_password, name="reset-password"),
    path("language/", views.choose_language, name="language"),
    path("account/", views.account, name="account"),
    path("account/password/", views.change_password, name="change-password"),
    path("account/two-step/", views.two_step, name="two-step"),
    path("tokens/add/", views.new_token, name="tokens-add"),
]
api_urlpatterns = [
    path("account/", api.Profile.as_view(), name="account"),
    path("account/password/", api.Password.as_view(), name="change-password"),
    path("account/two-step/", api.TwoStep.as_view(), name="two-step"),
]
